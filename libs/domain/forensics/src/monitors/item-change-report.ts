import { z } from 'zod';
import { percent, type ChangePoint, type Evidence } from '../finding';
import { expectedScore, type Residual } from '../residuals';
import type { ChangeType } from './item-alternatives';
import { curveSchema, type Curve } from './item-baseline';
import {
  addLeakEvidence,
  leakAgainstFasterGroup,
  leakEvidenceSchema,
  noLeakEvidence,
} from './leak-evidence';

/** One normal response in twenty has a time residual below this. */
const [FAST_Z, FAST_SHARE] = [-1.645, 0.05];
/** A leak must explain the times this much better than a faster group does, as a log ratio. */
const CLEAR_LEAK = Math.log(20);

/** The responses since a CUSUM (Page 1954) was last 0, which is when the change most likely came. */
export const runSchema = z.object({
  cusum: z.number(),
  since: z.object({ session: z.string(), tests: z.int() }),
  /** The item's baseline at that time. */
  curve: curveSchema,
  responses: z.int(),
  /** Sums of the observed scores and of those that the published parameters expect, as shares of full marks. */
  observed: z.number(),
  expected: z.number(),
  timed: z.int(),
  /** Of the timed responses. */
  right: z.int(),
  fastAndRight: z.int(),
  leakEvidence: leakEvidenceSchema,
});
export type Run = z.infer<typeof runSchema>;

export function emptyRun(since: ChangePoint, curve: Curve): Run {
  const counts = { responses: 0, observed: 0, expected: 0, timed: 0, right: 0, fastAndRight: 0 };
  return { cusum: 0, since, curve, ...counts, leakEvidence: noLeakEvidence() };
}

export function addToRun(
  run: Run,
  { score, probabilities }: Residual,
  time: Residual['time'],
): void {
  const maxScore = probabilities.length - 1;
  run.responses++;
  run.observed += score / maxScore;
  run.expected += expectedScore(probabilities) / maxScore;
  if (!time) return;
  run.timed++;
  addLeakEvidence(run.leakEvidence, time, score === maxScore);
  if (score === maxScore) run.right++;
  if (score === maxScore && time.z < FAST_Z) run.fastAndRight++;
}

/**
 * Whether a run that favours a leak is more than an item that has become easier. While one kind
 * of examinee follows another, scores alone are no sign of a leak, and fast answers leave it
 * `unclear` for as long as a faster group could explain them.
 */
export function causeOf(
  { responses, timed, right, fastAndRight, leakEvidence }: Run,
  examineesHaveChanged: boolean,
): 'compromise' | 'easier' | 'unclear' {
  if (timed < responses / 2) return examineesHaveChanged ? 'easier' : 'compromise';
  const usual = FAST_SHARE * right;
  if (fastAndRight <= usual + 2 * Math.sqrt(usual)) return 'easier';
  return examineesHaveChanged && leakAgainstFasterGroup(leakEvidence) < CLEAR_LEAK
    ? 'unclear'
    : 'compromise';
}

/** `total` is the sum of the item's Shiryaev-Roberts sums. */
export function describeChange(
  type: ChangeType,
  run: Run,
  itemResponses: number,
  total: number,
): Pick<Evidence, 'message' | 'evidence' | 'review'> {
  const { responses, timed, right, fastAndRight } = run;
  const [meanScore, expectedMeanScore] = [run.observed / responses, run.expected / responses];
  const comparisons = [
    {
      measure: 'Mean score, % of full marks',
      expected: 100 * expectedMeanScore,
      seen: 100 * meanScore,
    },
    {
      measure: 'Right answers that were unusually fast',
      expected: FAST_SHARE * right,
      seen: fastAndRight,
    },
  ];
  return {
    message: messageOf(type, run),
    evidence: {
      itemResponses,
      responsesSinceChange: responses,
      meanScore,
      expectedMeanScore,
      timedResponses: timed,
      fastAndRight,
    },
    review: { comparisons: comparisons.slice(0, timed > 0 ? 2 : 1), honestRate: 1 / total },
  };
}

function messageOf(
  type: ChangeType,
  { responses, observed, expected, timed, right, fastAndRight }: Run,
): string {
  const scores = `Its last ${responses} test takers scored ${percent(observed / responses)}, where ${percent(expected / responses)} was expected`;
  const usual = FAST_SHARE * right;
  const untimed =
    timed === 0
      ? ' Without response times, a leak cannot be told from an item that has become easier.'
      : '';
  switch (type) {
    case 'compromise':
      return `This item may have leaked. ${scores}${timed > 0 ? `, and ${fastAndRight} were right unusually fast, where ${usual < 1 ? 'at most 1' : `about ${Math.round(usual)}`} would be normal` : ''}.${untimed}`;
    case 'easier':
      return `This item has become easier than its parameters say. ${scores}.${untimed}`;
    case 'harder':
      return `This item has become harder than its parameters say. ${scores}. Check its key and how it is displayed.`;
    case 'misfit':
      return `This item no longer separates stronger from weaker test takers as its parameters say. ${scores}. Check its key and its wording.`;
  }
}
