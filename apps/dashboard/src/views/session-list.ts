import type { ResponseBody } from '../live/api';
import type { Tone } from '../parts/layout';

export type Session = ResponseBody<'/v1/programs/{id}/sessions'>['sessions'][number];
export type Status = Session['status'];

export interface SessionFilter {
  readonly examineeId?: string;
  readonly status?: Status;
  readonly version?: number;
}

export const SESSION_STATUSES: Record<Status, [Tone, string]> = {
  active: ['info', 'Under way'],
  completed: ['good', 'Finished'],
  abandoned: ['plain', 'Unfinished'],
};

export const MOST = 200;

export function tagsOf({
  status,
  paused,
  result,
  invalidated,
  missedConstraints,
}: Session): [Tone, string][] {
  const tags: [Tone, string][] = [paused ? ['warn', 'Paused'] : SESSION_STATUSES[status]];
  if (result?.provisional) tags.push(['warn', 'Provisional']);
  if (missedConstraints) tags.push(['warn', 'Missed a constraint']);
  if (invalidated) tags.push(['bad', 'Invalidated']);
  return tags;
}

export function accommodationsOf({ pool, timeMultiplier = 1 }: Session): string[] {
  return [
    ...(pool === undefined ? [] : [`Pool: ${pool}`]),
    ...(timeMultiplier === 1 ? [] : [`Time × ${timeMultiplier}`]),
  ];
}

function isNarrowed({ status, version }: SessionFilter): boolean {
  return status !== undefined || version !== undefined;
}

export function titleOf(filter: SessionFilter, hasMore: boolean): string {
  if (filter.examineeId) return `Sessions of ${filter.examineeId}`;
  if (hasMore) return `The newest ${MOST}`;
  return isNarrowed(filter) ? 'The sessions that match' : 'All sessions';
}

export function emptyTextOf(filter: SessionFilter): string {
  if (isNarrowed(filter)) return 'No session matches.';
  return filter.examineeId ? 'No test taker has this id.' : 'No one has started a test yet.';
}
