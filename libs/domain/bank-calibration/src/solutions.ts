import { MODEL_PARAMETERS, type ItemParameters } from '@umbra/irt';
import type { BankModel, Fit } from './bank-model';
import { FREE, withShape, type FreeMoments } from './distribution';
import { driftOf, type Drift } from './drift';
import { estimatesOf, type Estimate } from './estimates';
import { fallingItemsOf } from './falling-items';
import type { Limits } from './fit/maximise';
import { fixedItem, shiftedItem, type ItemBlock } from './item-blocks';
import type { Progress } from './progress';
import { fitScaleFirst } from './scale-first';

/** What the fits of a calibration found. Items go by their index in the model. */
export interface Solution {
  readonly logLikelihood: number;
  readonly converged: boolean;
  readonly estimates: ReadonlyMap<number, Estimate>;
  readonly falling: ReadonlySet<number>;
  /** Only for a link. */
  readonly link?: Drift & { readonly anchors: number };
}

const TOLERANCE = 1e-7;
/** For a fit that only leads to another. */
const ROUGH = { iterations: 25, tolerance: 0.05 };
const BETWEEN_ROUNDS = { ...ROUGH, tolerance: 1e-3 };
/** A shape must add this much to the log likelihood, for each group. Chance does so under 1 time in 100. */
const LEAST_GAIN_OF_SHAPE = 9;
const MOST_ROUNDS = 6;

/** Calibrates on a new scale, on which the reference group has the mean and SD of the program's prior. */
export async function solveFreely(
  model: BankModel,
  iterations: number,
  progress: Progress,
): Promise<Solution> {
  const { items, settings } = model;
  // An item without a slope fixes the unit, so the variance is estimated.
  const ofReference = { mean: false, sd: items.some((item) => !MODEL_PARAMETERS[item.model].a) };
  const moments = (group: number): FreeMoments => (group === 0 ? ofReference : FREE);
  const free = (item: number, current: ItemParameters): ItemBlock => model.free(item, current);

  // In an adaptive log every item is right about half the time. Slopes that were free from the
  // start could turn parts of the scale round, so the items find their places first.
  progress.until(0.15);
  await model.fit((_, current) => shiftedItem(current, settings), moments, ROUGH);
  progress.until(0.35);
  await model.fit(free, moments, { ...ROUGH, iterations: Math.min(ROUGH.iterations, iterations) });
  progress.until(0.7);
  const limits = { iterations, tolerance: TOLERANCE };
  const fit = await (model.populations.length > 1
    ? fitScaleFirst(model, free, moments, limits)
    : model.fit(free, moments, limits));
  progress.until(0.95);
  return {
    logLikelihood: fit.point.logLikelihood,
    converged: fit.converged,
    estimates: await estimatesOf(fit),
    falling: (await fallingItemsOf(model)).falling,
  };
}

/**
 * Calibrates on the pool's scale. The anchors keep the pool's values, while the population, the new
 * items and the drifted ones are estimated (Kim 2006). Each anchor is then estimated by itself.
 */
export async function solveLinked(
  model: BankModel,
  iterations: number,
  progress: Progress,
): Promise<Solution> {
  const { items, settings } = model;
  const known = items.flatMap((item, k) => (item.known ? k : []));
  const isEstimable = (item: number): boolean =>
    !items[item].known || (!items[item].known.isFamily && !items[item].counts.includes(0));
  const blocksWithout =
    (drifted: ReadonlySet<number>) =>
    (item: number, current: ItemParameters): ItemBlock => {
      const { start } = items[item];
      if (items[item].known && !drifted.has(item)) return fixedItem(start, settings);
      if (isEstimable(item)) return model.free(item, current);
      return shiftedItem(start, settings, [(current.b[0] - start.b[0]) / settings.prior.sd]);
    };
  const fitWithout = (drifted: ReadonlySet<number>, limits: Limits): Promise<Fit> =>
    model.fit(blocksWithout(drifted), () => FREE, limits);

  progress.until(0.1);
  let drifted: ReadonlySet<number> = new Set();
  await fitPopulations(model, () => fitWithout(drifted, BETWEEN_ROUNDS));
  const { falling, clearlyFalling } = await fallingItemsOf(model);
  let drift: Drift | undefined;
  for (let round = 1; ; round++) {
    progress.until(0.65 - 0.55 * 0.6 ** round);
    drift = await driftOf(model, drift);
    const found = new Set([...drift.drifted, ...known.filter((item) => clearlyFalling.has(item))]);
    const isSettled = found.size === drifted.size && [...found].every((item) => drifted.has(item));
    if (isSettled || found.size === known.length) break;
    drifted = found;
    if (round === MOST_ROUNDS) break;
    await fitWithout(drifted, BETWEEN_ROUNDS);
  }

  progress.until(0.75);
  const limits = { iterations, tolerance: TOLERANCE };
  const fit = await (known.length < items.length
    ? fitScaleFirst(model, blocksWithout(drifted), () => FREE, limits)
    : fitWithout(drifted, limits));
  const ofFree = await estimatesOf(fit);
  progress.until(0.95);
  const separately = await model.fitSeparately(
    (item) =>
      items[item].known && !drifted.has(item) && isEstimable(item)
        ? model.free(item, items[item].start)
        : null,
    limits,
  );
  const anchors = known.length - drifted.size;
  return {
    logLikelihood: fit.point.logLikelihood,
    converged: fit.converged && separately.converged,
    estimates: new Map([...ofFree, ...(await estimatesOf(separately))]),
    falling,
    link: { ...drift, drifted, anchors },
  };
}

/**
 * Fits normal populations, and gives them a free shape where the responses call for one. A wrong
 * shape would bias the items at the ends of the scale, and the anchors can show the right one.
 */
async function fitPopulations(model: BankModel, fit: () => Promise<Fit>): Promise<void> {
  const normal = await fit();
  const { populations } = model;
  model.populations = populations.map(withShape);
  const gain = (await fit()).point.logLikelihood - normal.point.logLikelihood;
  if (gain > LEAST_GAIN_OF_SHAPE * populations.length) return;
  model.populations = populations;
  model.parameters = normal.parameters;
}
