import type { ResponseMatrix } from '@umbra/irt';
import {
  CLIP_SDS,
  emptyLogTimeSums,
  RESPONSES_TO_USE,
  SPEED_SD,
  timeParametersOf,
  type LogTimeSums,
  type TimeParameters,
} from '@umbra/timing';
import { median } from 'simple-statistics';
import type { BankItem } from './request';

/**
 * The prior of a speed is much wider than real speeds are. In an adaptive test, faster people may get
 * other items, and pulling their speeds towards 0 would make those items seem quick.
 */
const SPEED_PRECISION = 0.5;
const MOST_CYCLES = 30;
/** The cycles end when no beta moves by more than this. */
const TOLERANCE = 0.002;

/**
 * Each item's parameters in the lognormal model of times. Each cycle takes every speed from the
 * test's other items, and then estimates the items by moments, as a live program does.
 */
export function itemTimesOf(
  items: readonly BankItem[],
  responses: ResponseMatrix,
): (TimeParameters | null)[] {
  // A missing time has the log -Infinity.
  const logs = responses.seconds.map(Math.log);
  const model = {
    precisions: new Float64Array(items.length),
    betas: new Float64Array(items.length),
    speedVariance: SPEED_SD ** 2,
  };
  let times: (TimeParameters | null)[] = [];
  for (let cycle = 0, change = Infinity; cycle < MOST_CYCLES && change > TOLERANCE; cycle++) {
    const { sums, speedVariance } = sumsOf(responses, logs, model);
    times = sums.map((own) => (own.n >= RESPONSES_TO_USE ? timeParametersOf(own) : null));
    change = 0;
    times.forEach((time, item) => {
      if (!time) return;
      change = Math.max(change, Math.abs(time.beta - model.betas[item]));
      model.precisions[item] = time.alpha ** 2;
      model.betas[item] = time.beta;
    });
    if (cycle > 0) model.speedVariance = speedVariance;
  }

  // Speed has no origin of its own, so it keeps that of the items whose parameters are stated.
  const gaps = items.flatMap(({ time }, item) =>
    time && times[item] ? time.beta - times[item].beta : [],
  );
  const shift = gaps.length > 0 ? median(gaps) : 0;
  return times.map((time) => time && { alpha: time.alpha, beta: time.beta + shift });
}

/** This is `speedOf`, `speedWithout` and `addTime` of `@umbra/timing`, without an object for each response. */
function sumsOf(
  { starts, items }: ResponseMatrix,
  logs: Float32Array,
  {
    precisions,
    betas,
    speedVariance,
  }: { precisions: Float64Array; betas: Float64Array; speedVariance: number },
): { sums: LogTimeSums[]; speedVariance: number } {
  const sums = Array.from(betas, emptyLogTimeSums);
  const reach = precisions.map((precision) => CLIP_SDS * Math.sqrt(1 / precision + speedVariance));
  let [tests, squares] = [0, 0];
  const distanceOf = (k: number): number =>
    Math.min(Math.max(betas[items[k]] - logs[k], -reach[items[k]]), reach[items[k]]);
  for (let test = 0; test + 1 < starts.length; test++) {
    let precision = SPEED_PRECISION;
    let sum = 0;
    for (let k = starts[test]; k < starts[test + 1]; k++) {
      if (logs[k] === -Infinity) continue;
      precision += precisions[items[k]];
      sum += precisions[items[k]] * distanceOf(k);
    }
    tests++;
    squares += (sum / precision) ** 2 + 1 / precision;
    for (let k = starts[test]; k < starts[test + 1]; k++) {
      if (logs[k] === -Infinity) continue;
      const item = items[k];
      const distance = distanceOf(k);
      const variance = 1 / (precision - precisions[item]);
      const value = betas[item] - distance + (sum - precisions[item] * distance) * variance;
      const own = sums[item];
      own.n++;
      own.sum += value;
      own.squares += value * value;
      // Before the first estimates no speed is known, and the times' whole spread is the item's.
      if (precisions[item] > 0) own.variances += variance;
    }
  }
  return { sums, speedVariance: squares / tests };
}
