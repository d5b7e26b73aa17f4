import { moment } from '../../format';
import type { ResponseBody } from '../../live/api';
import type { Tone } from '../../parts/layout';

export type Program = ResponseBody<'/v1/programs/{id}'>;
export type Availability = Program['availability'];

/** A program is open until staff first say otherwise. */
export function isClosed(availability: Availability): boolean {
  return availability?.takesSessions === false;
}

/** Whether tests can start, in a few words, as "Open until 16:00:00". */
export function availabilityInBrief(availability: Availability): string {
  if (!availability) return 'Open';
  const { open, takesSessions, opensAt, closesAt, since } = availability;
  if (takesSessions) return closesAt ? `Open until ${moment(closesAt)}` : 'Open';
  if (!open) return 'Closed';
  if (!closesAt || (opensAt && Date.parse(closesAt) > Date.now()))
    return `Closed until ${moment(opensAt)}`;
  // A time that had passed when it was saved closed the program only then.
  return `Closed since ${moment(Date.parse(since ?? '') > Date.parse(closesAt) ? since : closesAt)}`;
}

/** Whether new tests can start. An open program still takes none until a version is live. */
export function newTestsOf({
  availability,
  liveVersion,
  warmingUp,
}: Pick<Program, 'availability' | 'liveVersion'> & { warmingUp: boolean }): [Tone, string] {
  if (liveVersion === null) return ['warn', warmingUp ? 'Warming up' : 'No live version'];
  return [isClosed(availability) ? 'warn' : 'good', availabilityInBrief(availability)];
}

/** The value of a `datetime-local` field, which has no time zone. */
export function asLocalTime(
  time: string | null | undefined,
  { withSeconds = false }: { withSeconds?: boolean } = {},
): string {
  if (!time) return '';
  const date = new Date(time);
  const local = new Date(date.getTime() - 60_000 * date.getTimezoneOffset());
  return local.toISOString().slice(0, withSeconds ? 19 : 16);
}
