import type { Estimate } from '@umbra/irt';
import type { NoScoreReason, TestResult, TestScore } from './scorer';
import { testToScore, type TakenTest } from './taken-test';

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

/** What is reported of an ended test. Live and offline results both come from here. */
export function reportOfTest(test: TakenTest): TestScore & Pick<OfflineOutcome, 'estimate'> {
  const { scorer } = test.version;
  const scored = testToScore(test);
  return {
    ...scorer.score(scored),
    ...(scored.incomplete && { estimate: scorer.estimate(scored) }),
  };
}

export function outcomeOfTest(test: TakenTest): OfflineOutcome {
  const { status, revision = 1, invalidated } = test;
  const validity = invalidated ? { invalidated } : {};
  if (status === 'active') return { result: null, ...validity };
  return { ...reportOfTest(test), revision, ...validity };
}
