import type { AddressValues } from '../address';
import type { ResponseBody } from '../live/api';
import type { Tone } from '../parts/layout';

export type Session = ResponseBody<'/v1/programs/{id}/sessions'>['sessions'][number];
export type Status = Session['status'];

export const SESSION_STATUSES: Record<Status, [Tone, string]> = {
  active: ['info', 'Under way'],
  completed: ['good', 'Finished'],
  abandoned: ['plain', 'Unfinished'],
};

/** What the list can be narrowed to, each with the API's filter for it. */
export const STATUS_FILTERS = {
  active: [SESSION_STATUSES.active[1], { status: 'active' }],
  paused: ['Paused', { paused: true }],
  completed: [SESSION_STATUSES.completed[1], { status: 'completed' }],
  abandoned: [SESSION_STATUSES.abandoned[1], { status: 'abandoned' }],
  provisional: ['Provisional', { provisional: true }],
  disagreeing: ['Disagrees with key', { disagreesWithKey: true }],
  invalidated: ['Invalidated', { invalidated: true }],
} as const;

export interface SessionFilter {
  readonly examineeId?: string;
  readonly status?: keyof typeof STATUS_FILTERS;
  readonly version?: number;
}

/** An address may have been typed by hand, so a value that means nothing is passed over. */
export function sessionFilterIn({
  examinee,
  status = '',
  version = '',
}: AddressValues): SessionFilter {
  return {
    examineeId: examinee,
    status: Object.hasOwn(STATUS_FILTERS, status) ? (status as SessionFilter['status']) : undefined,
    version: /^[1-9]\d{0,8}$/.test(version) ? Number(version) : undefined,
  };
}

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

export function titleOf({ examineeId, status, version }: SessionFilter): string {
  const narrowed = [
    status && STATUS_FILTERS[status][0].toLowerCase(),
    version && `version ${version}`,
  ]
    .filter(Boolean)
    .join(', ');
  const whose = examineeId ? `Sessions of ${examineeId}` : narrowed ? 'Sessions' : 'All sessions';
  return narrowed ? `${whose}: ${narrowed}` : whose;
}

export function emptyTextOf(program: string, filter: SessionFilter): string {
  if (isNarrowed(filter)) return 'No session matches.';
  return filter.examineeId
    ? `No test taker of ${program} has this id. Check the id, or choose another program.`
    : 'No one has started a test yet.';
}
