import type { ResponseModel } from '@umbra/irt';
import { z } from 'zod';
import type { ChangePoint } from '../finding';
import { initialItemClustering, itemClusteringSchema } from './design-effect';
import { ALTERNATIVES, CHANGE_TYPES, type ChangeType } from './item-alternatives';
import {
  baselineSchema,
  initialBaseline,
  parametersKeyOf,
  type Baseline,
  type BaselineResidual,
  type Curve,
} from './item-baseline';
import { guessingSchema, noGuessing } from './item-guessing';
import { emptyHistory, itemHistorySchema } from './item-history';
import {
  addToRun,
  addToTally,
  changePointSchema,
  emptyRun,
  emptyTally,
  runSchema,
  tallySchema,
  type Tally,
} from './item-run';
import { emptyRecent, recentSchema } from './pool-stability';

/** One response cannot multiply a statistic by more than this, however unlikely it is. */
const MAX_LIKELIHOOD_RATIO = 30;

/** A change in scores is looked for only after this many responses, which show how the item was. */
const BASELINE_RESPONSES = 40;

export const itemStateSchema = z.object({
  responses: z.int(),
  /** Null until the first response, and after a correction. */
  baseline: baselineSchema.nullable(),
  /** The responses since the baseline began, and the first of their tests. */
  tally: tallySchema,
  since: changePointSchema.nullable(),
  guessing: guessingSchema,
  recent: recentSchema,
  clustering: itemClusteringSchema,
  /** For each of the `ALTERNATIVES`, its Shiryaev-Roberts sum (Roberts 1966) and its run. */
  sums: z.array(z.number()).length(ALTERNATIVES.length),
  runs: z.array(runSchema.nullable()).length(ALTERNATIVES.length),
  /** The change that was last reported, until staff close the item's alert. */
  reported: z.enum(CHANGE_TYPES).nullable(),
  /** The changes whose sums were high when staff closed an alert. Each is ignored until it is low. */
  muted: z.array(z.enum(CHANGE_TYPES)),
  /** The same for the fit of the published parameters, from any alert on. */
  isFitMuted: z.boolean(),
  history: itemHistorySchema,
});
export type ItemState = z.infer<typeof itemStateSchema>;

export function initialItemState(): ItemState {
  return {
    responses: 0,
    baseline: null,
    tally: emptyTally(),
    since: null,
    guessing: noGuessing(),
    recent: emptyRecent(),
    clustering: initialItemClustering(),
    sums: ALTERNATIVES.map(() => 0),
    runs: ALTERNATIVES.map(() => null),
    reported: null,
    muted: [],
    isFitMuted: false,
    history: emptyHistory(),
  };
}

/** New parameters, or a correction, start a new baseline, and the evidence against the old one goes. */
export function baselineOf(
  item: ItemState,
  model: ResponseModel,
  hasErrors: boolean,
  since: ChangePoint,
): Baseline {
  if (item.baseline?.parameters === parametersKeyOf(model)) return item.baseline;
  const baseline = initialBaseline(model, hasErrors);
  const { responses, history, clustering } = item;
  Object.assign(item, initialItemState(), { responses, history, clustering, baseline, since });
  return baseline;
}

/** What is the same for all the responses of a test. */
export interface TestContext {
  readonly thisTest: ChangePoint;
  /** 1 over the test's length. */
  readonly weight: number;
  readonly threshold: number;
}

/** Updates each alternative's sum and run. */
export function addResponse(
  item: ItemState,
  curve: Curve,
  residual: BaselineResidual,
  response: Tally,
  designEffect: number,
  { thisTest, weight, threshold }: TestContext,
): void {
  // These ceilings let a statistic come down again once its cause is gone.
  const [maxSum, maxCusum] = [threshold ** 2, 3 * Math.log(threshold)];
  const { score, probabilities, time } = residual;
  item.responses++;
  addToTally(item.tally, response);
  ALTERNATIVES.forEach(({ type, share, likelihoodRatio }, k) => {
    const isByTime = type === 'compromise' && time !== null;
    if (!isByTime && item.tally.responses <= BASELINE_RESPONSES) return;
    // The baseline goes on learning after a change, so an alternative starts from where it was before.
    const earlier = item.runs[k]?.curve;
    const before = earlier ? residual.probabilitiesAt(earlier) : probabilities;
    const ratio =
      (likelihoodRatio({ score, time, probabilities: before }) * before[score]) /
      probabilities[score];
    // With times, a leak shows in single answers that are very fast, and a class's DIF makes none.
    const logRatio =
      Math.log(Math.min(ratio, MAX_LIKELIHOOD_RATIO)) / (isByTime ? 1 : designEffect);
    item.sums[k] = Math.min((item.sums[k] + share * weight) * Math.exp(logRatio), maxSum);
    const cusum = Math.min((item.runs[k]?.cusum ?? 0) + logRatio, maxCusum);
    if (cusum <= 0) {
      item.runs[k] = null;
      return;
    }
    const run = (item.runs[k] ??= emptyRun(thisTest, curve));
    run.cusum = cusum;
    addToRun(run, response, before, time);
  });
  if (item.muted.length > 0) item.muted = item.muted.filter((type) => sumFor(item, [type]) > 1);
}

export function sumFor({ sums }: ItemState, types: readonly ChangeType[]): number {
  return ALTERNATIVES.reduce(
    (total, { type }, k) => (types.includes(type) ? total + sums[k] : total),
    0,
  );
}
