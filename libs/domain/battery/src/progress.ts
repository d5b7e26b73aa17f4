type Status = 'active' | 'completed' | 'abandoned';

export interface BatteryProgress {
  readonly status: Status;
  /** The position of the subtest that may start now. */
  readonly nextSubtest: number | null;
}

/** How a battery session stands. It follows from its subtests' sessions, so it holds after one is reopened. */
export function progressOf(
  subtestCount: number,
  started: readonly Status[],
  wasEnded: boolean,
): BatteryProgress {
  if (started.includes('active')) return { status: 'active', nextSubtest: null };
  if (started.length < subtestCount && !wasEnded)
    return { status: 'active', nextSubtest: started.length + 1 };
  const completed = started.filter((status) => status === 'completed').length;
  return { status: completed === subtestCount ? 'completed' : 'abandoned', nextSubtest: null };
}
