import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { erasableFieldsOf, erasureMarkerOf, withoutFields } from '@umbra/events';
import { isDistinctive, withoutMentions } from './mentions';

/** A shorter identifier is too easily taken for the number of a room or a seat. */
const SHORTEST_IN_ROOMS = 4;
const DAY_MS = 24 * 60 * 60 * 1000;

/** A stored event, as far as an erasure reads and rewrites it. */
export interface ErasableEvent {
  readonly program: string;
  readonly recordedAt: Date;
  readonly stream: string;
  readonly version: number;
  readonly type: string;
  readonly data: Readonly<Record<string, unknown>>;
}

/**
 * The events that an erasure changes, with their new data. `own` are those of the examinee's sessions
 * and alerts, and `others` those elsewhere that hold the identifier in a free text.
 */
export function erasedEvents(
  examineeId: string,
  own: readonly ErasableEvent[],
  others: readonly ErasableEvent[],
): ErasableEvent[] {
  // An identifier such as "1" means the examinee only in a text that was written for their own
  // session or alert. The same text is also erased where it was copied, and in the other sessions
  // that were paused, resumed or reopened with it.
  const ownTexts = new Set(ownTextsOf(own));
  const incidents = roomIncidentsOf(examineeId, own);
  const isNearOwnIncident = ({ program, recordedAt }: ErasableEvent): boolean =>
    incidents.some(
      (one) =>
        one.program === program &&
        Math.abs(one.recordedAt.getTime() - recordedAt.getTime()) < DAY_MS,
    );

  const erase = (event: ErasableEvent, isOwn: boolean): ErasableEvent[] => {
    const data = isOwn ? anonymousDataOf(event) : { ...event.data };
    for (const { name, origin, text } of freeTextsOf(event)) {
      const meansExaminee =
        isDistinctive(examineeId) ||
        ((isOwn || origin === 'room') && ownTexts.has(text)) ||
        (origin === 'room' && isNearOwnIncident(event));
      if (meansExaminee) data[name] = withoutMentions(text, examineeId);
    }
    return isDeepStrictEqual(data, event.data) ? [] : [{ ...event, data }];
  };
  return [
    ...own.flatMap((event) => erase(event, true)),
    ...others.flatMap((event) => erase(event, false)),
  ];
}

/** The texts that were written for these events, and not copied to them. */
export function ownTextsOf(own: readonly ErasableEvent[]): string[] {
  return own.flatMap((event) =>
    freeTextsOf(event).flatMap(({ origin, text }) => (origin === 'copy' ? [] : text)),
  );
}

/**
 * The examinee's own pauses, resumptions and reopenings. A room's reason on such a day may name them
 * without being in their session, since pausing a paused test records nothing.
 */
export function roomIncidentsOf(
  examineeId: string,
  own: readonly ErasableEvent[],
): ErasableEvent[] {
  if (examineeId.length < SHORTEST_IN_ROOMS) return [];
  return own.filter(({ type }) =>
    erasableFieldsOf(type).some((field) => field.kind === 'free' && field.origin === 'room'),
  );
}

/** The request's digest goes too, since anyone could test a guess of the identifier against it. */
function anonymousDataOf({ type, data }: ErasableEvent): Record<string, unknown> {
  const personal = erasableFieldsOf(type).filter(({ kind }) => kind === 'personal');
  const anonymous = withoutFields(data, personal);
  return type === 'SessionStarted'
    ? { ...anonymous, examineeId: erasureMarkerOf(randomUUID()) }
    : anonymous;
}

function freeTextsOf({
  type,
  data,
}: ErasableEvent): { name: string; origin: string; text: string }[] {
  return erasableFieldsOf(type).flatMap((field) => {
    const text = data[field.name];
    return field.kind === 'free' && typeof text === 'string' ? [{ ...field, text }] : [];
  });
}
