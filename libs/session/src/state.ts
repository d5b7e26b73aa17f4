import type { WarmStart, SolverPath } from '@umbra/assembly';
import { unitsOf } from '@umbra/blueprint';
import { segmentOf, type Exposure } from '@umbra/eligibility';
import type { Estimate, Prior } from '@umbra/irt';
import type { Program } from '@umbra/program';

/** An answered item. */
export interface Step {
  readonly item: number;
  readonly score: number;
  /** The ability segment in which the item was chosen. */
  readonly segment: number;
}

/** The item on the examinee's screen, and the shadow test that it came from. */
export interface Selection {
  readonly item: number;
  readonly segment: number;
  /** Items and stimuli. */
  readonly shadowTest: readonly number[];
  readonly path: SolverPath;
  /** Only a head start for the next solve: without it the step is slower, and as exact. */
  readonly warmStart: WarmStart | null;
}

/** All that the next step needs. It is plain JSON, so any engine of the program can continue it. */
export interface SessionState {
  readonly prior: Prior;
  /** Items that this examinee must not get. */
  readonly excluded: readonly number[];
  /** Units from the examinee's earlier tests, to avoid before all else. */
  readonly seen: readonly number[];
  /** For each ability segment, the units to avoid. */
  readonly ineligible: readonly (readonly number[])[];
  readonly steps: readonly Step[];
  /** By the interim estimator, and by the final one once the test is complete. */
  readonly estimate: Estimate;
  /** Null once the test is complete. */
  readonly next: Selection | null;
}

/** What the session has exposed so far. An item on the screen is exposed, answered or not. */
export function exposureOf({ blueprint, settings }: Program, state: SessionState): Exposure {
  const segments = new Map<number, number>();
  for (const { item, segment } of state.next ? [...state.steps, state.next] : state.steps) {
    for (const unit of unitsOf(blueprint, [item]))
      if (!segments.has(unit)) segments.set(unit, segment);
  }
  return {
    finalSegment: segmentOf(settings.exposure.segments, state.estimate.theta),
    ineligible: state.ineligible,
    given: [...segments].map(([unit, segment]) => ({ unit, segment })),
  };
}
