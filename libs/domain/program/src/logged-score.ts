import type { Estimate } from '@umbra/irt';
import type { NoScoreReason, Scorer, TestResult } from './reporting/scorer';
import type { ExamineeRecord } from './response-log/record';

/** How a test in a log, or a simulated one, came out. */
export interface OfflineOutcome {
  readonly result: TestResult | null;
  /** Absent for a test that is still running, which has no result and no reason. */
  readonly revision?: number;
  readonly noScoreReason?: NoScoreReason;
  readonly invalidated?: true;
  /** Only for a test that ended early: the estimate from its answers alone. */
  readonly estimate?: Estimate | null;
}

/** What a live session with the same responses reports. */
export function scoreLoggedTest(
  scorer: Scorer,
  { test, status, revision = 1, invalidated }: ExamineeRecord,
): OfflineOutcome {
  const validity = invalidated ? { invalidated } : {};
  if (status === 'active') return { result: null, ...validity };
  return {
    ...scorer.score(test),
    revision,
    ...validity,
    ...(test.incomplete && { estimate: scorer.estimate(test) }),
  };
}
