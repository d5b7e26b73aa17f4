export interface OpeningTimes {
  readonly open: boolean;
  readonly opensAt: string | null;
  readonly closesAt: string | null;
}

export function takesSessionsAt({ open, opensAt, closesAt }: OpeningTimes, at: Date): boolean {
  return (
    open &&
    (opensAt === null || new Date(opensAt) <= at) &&
    (closesAt === null || at < new Date(closesAt))
  );
}

/** What saving these times did, at the moment when they were saved. */
export function describeAvailability(times: OpeningTimes, at: Date): string {
  const { open, opensAt, closesAt } = times;
  const until = closesAt ? ` until ${inWords(closesAt)}` : '';
  if (takesSessionsAt(times, at)) return `Opened the program${until}`;
  if (!open || !opensAt || new Date(opensAt) <= at) return 'Closed the program';
  return `Set the program to be closed now, and to take sessions from ${inWords(opensAt)}${until}`;
}

/** As in "2027-05-14 09:00 UTC". */
function inWords(time: string): string {
  return `${time.replace('T', ' ').replace(/(:00)?\.000Z$|Z$/, '')} UTC`;
}
