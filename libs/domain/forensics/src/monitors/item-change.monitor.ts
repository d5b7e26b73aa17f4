import { z } from 'zod';
import type { ChangePoint, ItemDetection } from '../finding';
import { defineMonitor } from '../monitor';
import type { MonitoredVersion } from '../monitored-version';
import type { Residual } from '../residuals';
import { ALTERNATIVES, CHANGE_TYPES, type ChangeType } from './item-alternatives';
import {
  baselineSchema,
  curveOf,
  initialBaseline,
  parametersKeyOf,
  residualFromBaseline,
  type Baseline,
  type BaselineResidual,
  type Curve,
} from './item-baseline';
import { addToRun, causeOf, describeChange, emptyRun, runSchema } from './item-change-report';
import { addToHistory, emptyHistory, itemHistorySchema } from './item-history';
import {
  addToStability,
  advanceStability,
  emptyRecent,
  haveExamineesChanged,
  initialPoolStability,
  poolStabilitySchema,
  recentSchema,
} from './pool-stability';

/** One response cannot multiply a statistic by more than this, however unlikely it is. */
const MAX_LIKELIHOOD_RATIO = 30;

/**
 * The starting values that `giveHeadStart` sets. `ofItem` limits one item's sums and `ofPool` the
 * whole pool's, each as a share of the threshold. They add at most a third of a false alert, once.
 */
const HEAD_START = { ofItem: 0.02, ofPool: 1, cusum: 3 };

/**
 * Baselines allow for a change of the whole pool only if it has this many items. In a smaller pool,
 * one faulty item makes all the others seem to change in the opposite direction.
 */
const MIN_MOVING_POOL = 12;

const itemStateSchema = z.object({
  responses: z.int(),
  /** Null until the first response, and after a correction. */
  baseline: baselineSchema.nullable(),
  recent: recentSchema,
  /** For each of the `ALTERNATIVES`, its Shiryaev-Roberts sum (Roberts 1966) and its run. */
  sums: z.array(z.number()).length(ALTERNATIVES.length),
  runs: z.array(runSchema.nullable()).length(ALTERNATIVES.length),
  /** The change that was last reported, until staff close the item's alert. */
  reported: z.enum(CHANGE_TYPES).nullable(),
  /** The changes whose sums were high when staff closed an alert. Each is ignored until it is low. */
  muted: z.array(z.enum(CHANGE_TYPES)),
  history: itemHistorySchema,
});
type ItemState = z.infer<typeof itemStateSchema>;

type Kind = 'compromise' | 'drift' | 'misfit';

/** Detects that an item has leaked, has become easier or harder, or no longer fits its model. */
export const itemChangeMonitor = defineMonitor({
  name: 'item-change',
  version: 3,
  kinds: ['compromise', 'drift', 'misfit'],
  programState: { schema: poolStabilitySchema, initial: initialPoolStability },
  itemState: {
    schema: itemStateSchema,
    initial: () => ({
      responses: 0,
      baseline: null,
      recent: emptyRecent(),
      sums: ALTERNATIVES.map(() => 0),
      runs: ALTERNATIVES.map(() => null),
      reported: null,
      muted: [],
      history: emptyHistory(),
    }),
  },

  onTestEnded(test, { items, program: pool }) {
    const { version, session, testsBefore, responses, residuals, groupKeys, hasOpenAlert } = test;
    const { prior, security } = version.settings;
    const threshold = alarmThresholdOf(security.falseItemAlerts);
    const thisTest = { session, tests: testsBefore };
    const itemsVariance = advanceStability(pool, (test.theta - prior.mean) / prior.sd);
    const examineesHaveChanged = haveExamineesChanged(pool);
    const detections: ItemDetection<Kind>[] = [];
    responses.forEach(({ itemId, item: index, seconds }, k) => {
      const item = items.getOrCreate(itemId);
      const baseline = baselineOf(item, version, index);
      if (item.responses === 0) giveHeadStart(item, threshold, version.grid.items.length, thisTest);
      if (version.grid.items.length >= MIN_MOVING_POOL)
        baseline.shift[1] = Math.max(baseline.shift[1], itemsVariance);
      const model = version.grid.items[index];
      const residual = residualFromBaseline(baseline, model, prior.sd, residuals[k], groupKeys);
      const now = { thisTest, curve: curveOf(baseline) };
      addResponse(item, residual, residuals[k], 1 / responses.length, now, threshold);
      addToHistory(item.history, residuals[k], seconds, logTotal(item), item.responses, prior);
      // A change that has been found must not become part of the baseline.
      if (!item.reported && item.muted.length === 0) {
        addToStability(pool, item.recent, residual);
        residual.learn();
      }
      const detection =
        !hasOpenAlert(itemId) && detectChange(item, itemId, threshold, examineesHaveChanged);
      if (detection) detections.push(detection);
    });
    return detections;
  },

  // The change may persist after staff close its alert, so it is muted to keep it from raising a
  // second one.
  onItemAlertClosed(itemId, { items }) {
    const item = items.get(itemId);
    if (!item) return;
    item.muted = CHANGE_TYPES.filter((type) => type === item.reported || sumFor(item, type) > 10);
    item.reported = null;
  },

  // The history stays, because the item's page shows from it why the item was corrected.
  onItemCorrected(itemId, { items }) {
    const item = items.get(itemId);
    if (!item) return;
    item.baseline = null;
    item.sums.fill(0);
    item.runs.fill(null);
  },
});

/**
 * The total that an item's sums must reach for an alert. While no item has changed, each test adds
 * 1 to the expected total of the whole pool's sums. So this many tests give at most one false alert
 * on average.
 */
export function alarmThresholdOf(falseAlertsPer10000: number): number {
  return 10_000 / falseAlertsPer10000;
}

/** A version with new parameters for the item starts a new baseline. */
function baselineOf(item: ItemState, version: MonitoredVersion, index: number): Baseline {
  const model = version.grid.items[index];
  if (item.baseline?.parameters !== parametersKeyOf(model)) {
    item.baseline = initialBaseline(model, version.errors[index], version.settings.prior.sd);
    for (const run of item.runs) if (run) run.curve = curveOf(item.baseline);
  }
  return item.baseline;
}

/**
 * Starts an item's sums above 0 (Lucas and Crosier 1982). Otherwise, if its parameters were wrong
 * from the first response on, the baseline would adapt to the error before the sums reached the
 * threshold.
 */
function giveHeadStart(
  item: ItemState,
  threshold: number,
  poolSize: number,
  since: ChangePoint,
): void {
  const sum = threshold * Math.min(HEAD_START.ofItem, HEAD_START.ofPool / poolSize);
  ALTERNATIVES.forEach(({ type, share }, k) => {
    if (type === 'compromise') return;
    item.sums[k] = share * sum;
    item.runs[k] = { ...emptyRun(since, [0, 0]), cusum: HEAD_START.cusum };
  });
}

/** Updates each alternative's sum and run. `weight` is 1 over the length of the response's test. */
function addResponse(
  item: ItemState,
  residual: BaselineResidual,
  asPublished: Residual,
  weight: number,
  { thisTest, curve }: { thisTest: ChangePoint; curve: Curve },
  threshold: number,
): void {
  // These ceilings let a statistic come down again once its cause is gone.
  const [maxSum, maxCusum] = [threshold ** 2, maxCusumOf(threshold)];
  const { score, probabilities, time } = residual;
  item.responses++;
  ALTERNATIVES.forEach(({ share, likelihoodRatio }, k) => {
    // The baseline goes on learning after a change, so an alternative starts from where it was before.
    const earlier = item.runs[k]?.curve;
    const before = earlier ? residual.probabilitiesAt(earlier) : probabilities;
    const ratio = Math.min(
      (likelihoodRatio({ score, time, probabilities: before }) * before[score]) /
        probabilities[score],
      MAX_LIKELIHOOD_RATIO,
    );
    item.sums[k] = Math.min((item.sums[k] + share * weight) * ratio, maxSum);
    const cusum = Math.min((item.runs[k]?.cusum ?? 0) + Math.log(ratio), maxCusum);
    if (cusum <= 0) {
      item.runs[k] = null;
      return;
    }
    const run = (item.runs[k] ??= emptyRun(thisTest, curve));
    run.cusum = cusum;
    addToRun(run, asPublished, time);
  });
  if (item.muted.length > 0) item.muted = item.muted.filter((type) => sumFor(item, type) > 1);
}

/** Reports the most likely alternative, if the sums that are not muted have reached the threshold. */
function detectChange(
  item: ItemState,
  itemId: string,
  threshold: number,
  examineesHaveChanged: boolean,
): ItemDetection<Kind> | null {
  let [total, likeliest] = [0, -1];
  ALTERNATIVES.forEach(({ type }, k) => {
    if (item.muted.includes(type)) return;
    total += item.sums[k];
    if (item.runs[k] && (likeliest < 0 || item.sums[k] > item.sums[likeliest])) likeliest = k;
  });
  const run = likeliest < 0 ? null : item.runs[likeliest];
  if (total < threshold || !run) return null;

  const favoured = ALTERNATIVES[likeliest].type;
  const cause = favoured === 'compromise' ? causeOf(run, examineesHaveChanged) : favoured;
  // An item has one alert at a time. While the cause is unclear, the alert waits for more responses
  // so that it can name the right kind.
  if (cause === 'unclear' && run.cusum < maxCusumOf(threshold)) return null;
  const type = cause === 'unclear' ? 'easier' : cause;
  item.reported = favoured;
  return {
    kind: type === 'easier' || type === 'harder' ? 'drift' : type,
    itemId,
    since: run.since,
    makesItemSuspect: type === 'compromise' || type === 'easier',
    statistic: Math.log(total),
    threshold: Math.log(threshold),
    ...describeChange(type, run, item.responses, total),
  };
}

function maxCusumOf(threshold: number): number {
  return 3 * Math.log(threshold);
}

function logTotal({ sums }: ItemState): number {
  return Math.log(sums.reduce((total, sum) => total + sum, 1e-9));
}

function sumFor({ sums }: ItemState, wanted: ChangeType): number {
  return ALTERNATIVES.reduce(
    (total, { type }, k) => (type === wanted ? total + sums[k] : total),
    0,
  );
}
