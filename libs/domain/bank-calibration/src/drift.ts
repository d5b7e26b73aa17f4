import { locationOf, MODEL_PARAMETERS } from '@umbra/irt';
import type { BankModel, Fit } from './bank-model';
import { estimatesOf } from './estimates';
import { blockInformationOf, inverseOf } from './fit/information';
import { freeItem, shiftedItem } from './item-blocks';
import { outliersOf, type Change, type OutlierRule } from './outliers';
import type { Displacement } from './result';

/** The size is in SDs of the program's prior. Chance gives so many errors to 1 item in 100. */
const DISPLACED: OutlierRule = { size: 0.2, errors: 2.58 };
/** The size is a share of the slope. Chance gives so many errors to 1 item in 2,000. */
const SLOPE_CHANGED: OutlierRule = { size: 0.35, errors: 3.5 };
/** With fewer responses, the normal approximation fails. */
const LEAST_RESPONSES = 30;
const LIMITS = { iterations: 30, tolerance: 1e-5 };
const NO_SEARCH = { ...LIMITS, iterations: 0 };

export interface Drift {
  /** By item, on the scale of ability. */
  readonly displacements: ReadonlyMap<number, Displacement>;
  readonly drifted: ReadonlySet<number>;
  /** The SD of the displacements beyond their errors, in SDs of the prior. */
  readonly spread: number;
}

/** Compares each item of the pool with its responses, while all other items keep their estimates. */
export async function driftOf(model: BankModel, earlier?: Drift): Promise<Drift> {
  const { items, settings } = model;
  const { sd } = settings.prior;
  const shifted = await model.fitSeparately((item) => {
    const { known, n } = items[item];
    const start = (earlier?.displacements.get(item)?.value ?? 0) / sd;
    return known && !known.isFamily && n >= LEAST_RESPONSES
      ? shiftedItem(known.parameters, settings, [start])
      : null;
  }, LIMITS);
  const { ofLocation, ofSlope } = await changesOf(model, shifted);
  const displaced = outliersOf(ofLocation, DISPLACED);
  return {
    spread: displaced.spread,
    displacements: new Map(
      ofLocation.map(({ item, value, se }) => [item, { value: value * sd, se: se * sd }]),
    ),
    drifted: new Set([...displaced.items, ...outliersOf(ofSlope, SLOPE_CHANGED).items]),
  };
}

/** Each item's shift, and the change in its slope by one scoring step from there. The errors include the pool's. */
async function changesOf(
  model: BankModel,
  shifted: Fit,
): Promise<Record<'ofLocation' | 'ofSlope', Change[]>> {
  const { items, settings } = model;
  const shifts = new Map(
    shifted.likelihood.free.map(({ index, offset }) => [index, shifted.point.vector[offset]]),
  );
  const ownErrors = await ownErrorsOf(model, shifted);
  const { likelihood, point } = await model.fitSeparately((item) => {
    const shift = shifts.get(item);
    return shift === undefined ? null : shiftedItem(items[item].start, settings, [shift, 0]);
  }, NO_SEARCH);
  const information = await blockInformationOf(likelihood, point.vector);

  const [ofLocation, ofSlope]: Change[][] = [[], []];
  likelihood.free.forEach(({ index: item, offset }, k) => {
    const { observed, scoreProducts } = information[k];
    if (!(observed[0][0] > 0)) return;
    const [statedError, slopeError] = items[item].known?.error ?? [0, 0];
    const error = observed[0][0] ** -0.5;
    // Much of an error in b is made up for by errors in a and c, and does not shift the curve where
    // people answer. The share that does is taken to be the same in the pool as in these responses.
    const share = Math.min((error * settings.prior.sd) / (ownErrors.get(item) ?? 0), 1);
    const se = Math.hypot(error, (share * statedError) / settings.prior.sd);
    ofLocation.push({ item, value: point.vector[offset], se });
    if (!MODEL_PARAMETERS[items[item].model].a || items[item].unusual < LEAST_RESPONSES) return;
    const [, [covariance, variance]] = inverseOf(scoreProducts);
    const value = covariance * point.gradient[offset] + variance * point.gradient[offset + 1];
    ofSlope.push({ item, value, se: Math.hypot(Math.sqrt(variance), slopeError) });
  });
  return { ofLocation, ofSlope };
}

/** For the items whose errors the pool states, the error that their locations would have from these responses. */
async function ownErrorsOf(model: BankModel, shifted: Fit): Promise<Map<number, number>> {
  const { items, settings } = model;
  const stated = new Set(
    shifted.likelihood.free.flatMap(({ index }) => (items[index].known?.error ? index : [])),
  );
  if (stated.size === 0) return new Map();
  const fit = await model.fitSeparately(
    (item) =>
      stated.has(item) ? freeItem(shifted.parameters[item], settings, items[item].prior) : null,
    NO_SEARCH,
  );
  return new Map(
    [...(await estimatesOf(fit))].map(([item, { errors }]) => [item, locationOf(errors)]),
  );
}
