import { z } from 'zod';
import type { ItemDetection } from '../finding';
import { defineMonitor, type EndedTest } from '../monitor';
import {
  addToClustering,
  advanceClustering,
  designEffectOf,
  initialClustering,
  clusteringSchema,
} from './design-effect';
import { CHANGE_TYPES } from './item-alternatives';
import { curveOf, residualFromBaseline, type Baseline } from './item-baseline';
import type { ItemAlertKind } from './item-change-report';
import { detect, type Standing } from './item-detection';
import { itemFitOf, type Sample } from './item-fit';
import { addToGuessing, guessingStatisticOf, type Guessing } from './item-guessing';
import { addToHistory } from './item-history';
import { MIN_ITEM_RESPONSES, tallyOf } from './item-run';
import { addResponse, baselineOf, initialItemState, itemStateSchema, sumFor } from './item-state';
import {
  addToStability,
  advanceStability,
  haveExamineesChanged,
  initialPoolStability,
  poolStabilitySchema,
} from './pool-stability';

/**
 * Baselines allow for a change of the whole pool only if it has this many items. In a smaller pool,
 * one faulty item makes all the others seem to change in the opposite direction.
 */
const MIN_MOVING_POOL = 12;

/** The numbers of responses at which an item's fit is tested. */
const FIT = { from: MIN_ITEM_RESPONSES, every: 5 };
/** The test for guessing needs a baseline from so many responses. */
const GUESSING_FROM = 30;
/** At the default setting, the chance that one test of each item's fit raises a false alert in the pool. */
const FIT_ALERTS = 0.02;

/** From this statistic on, which is a z of 3, an alert on the fit names guessing. */
const CLEAR_GUESSING = 4.5;

const poolStateSchema = z.object({
  stability: poolStabilitySchema,
  clustering: clusteringSchema,
});

/** Detects that an item has leaked, has become easier or harder, or does not fit its parameters. */
export const itemChangeMonitor = defineMonitor({
  name: 'item-change',
  version: 4,
  kinds: ['compromise', 'drift', 'misfit'],
  programState: {
    schema: poolStateSchema,
    initial: () => ({
      stability: initialPoolStability(),
      clustering: initialClustering(),
    }),
  },
  itemState: { schema: itemStateSchema, initial: initialItemState },

  onTestEnded(test, { items, program: { stability, clustering } }) {
    const { version, session, testsBefore, responses, residuals, groupKeys, hasOpenAlert } = test;
    const { prior, security } = version.settings;
    const threshold = alarmThresholdOf(security.falseItemAlerts);
    const thisTest = { session, tests: testsBefore };
    const context = { thisTest, weight: 1 / responses.length, threshold };
    const itemsVariance = advanceStability(stability, (test.theta - prior.mean) / prior.sd);
    const examineesHaveChanged = haveExamineesChanged(stability);
    advanceClustering(clustering);
    const detections: ItemDetection<ItemAlertKind>[] = [];
    responses.forEach(({ itemId, item: index, seconds }, k) => {
      const item = items.getOrCreate(itemId);
      const model = version.grid.items[index];
      const baseline = baselineOf(item, model, Boolean(version.errors[index]), thisTest);
      if (version.grid.items.length >= MIN_MOVING_POOL)
        baseline.shift[1] = Math.max(baseline.shift[1], itemsVariance);
      const residual = residualFromBaseline(baseline, model, prior.sd, residuals[k], groupKeys);
      const designEffect = designEffectOf(clustering, item.clustering, testsBefore);
      const response = tallyOf(residuals[k], residual, Boolean(seconds) && !residual.time);
      addResponse(item, curveOf(baseline), residual, response, designEffect, context);

      // A change that has been found must not become part of the baseline.
      const isLearning = !item.reported && item.muted.length === 0;
      if (isLearning) {
        addToStability(stability, item.recent, residual);
        addToClustering(clustering, item.clustering, residual);
        if (item.tally.responses > GUESSING_FROM) addToGuessing(item.guessing, residual);
        residual.learn();
      }
      const count = item.tally.responses;
      const fit =
        isLearning && count >= FIT.from && count % FIT.every === 0
          ? fitOf(baseline, item.guessing, test, index, { responses: count, designEffect })
          : null;
      if (fit && fit.statistic < 1) item.isFitMuted = false;

      const level = Math.log(Math.max(sumFor(item, CHANGE_TYPES), fit?.sum ?? 0, 1e-9));
      addToHistory(item.history, residuals[k], seconds, level, item.responses, prior);
      const found =
        !hasOpenAlert(itemId) &&
        detect(item, { threshold, examineesHaveChanged, designEffect, fit });
      if (found) detections.push({ itemId, ...found });
    });
    return detections;
  },

  // The change may persist after staff close its alert, so it is muted to keep it from raising a
  // second one.
  onItemAlertClosed(itemId, { items }) {
    const item = items.get(itemId);
    if (!item) return;
    item.muted = CHANGE_TYPES.filter((type) => type === item.reported || sumFor(item, [type]) > 10);
    item.reported = null;
  },

  // The history stays, because the item's page shows from it why the item was corrected.
  onItemCorrected(itemId, { items }) {
    const item = items.get(itemId);
    if (item) item.baseline = null;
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

/** The item's fit, with its statistic put on the scale of the sums, so that one threshold serves both. */
function fitOf(
  baseline: Baseline,
  guessing: Guessing,
  { version: { errors, grid, settings } }: EndedTest,
  index: number,
  sample: Sample,
): Standing['fit'] {
  const curve = itemFitOf(baseline, errors[index], settings.prior.sd, sample);
  const ofGuessing = guessingStatisticOf(guessing, grid.items[index].c, sample.designEffect);
  const statistic = Math.max(curve.statistic, ofGuessing);
  const departure = ofGuessing > CLEAR_GUESSING ? 'guessing' : curve.departure;
  const unit = (alarmThresholdOf(1) * FIT_ALERTS) / grid.items.length;
  return { ...curve, statistic, departure, sum: unit * Math.exp(Math.min(statistic, 100)) };
}
