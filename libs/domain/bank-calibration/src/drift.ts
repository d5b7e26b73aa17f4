import { MODEL_PARAMETERS } from '@umbra/irt';
import { median } from 'simple-statistics';
import type { BankModel } from './bank-model';
import { blockInformationOf, inverseOf } from './fit/information';
import { shiftedItem } from './item-blocks';
import type { Displacement } from './result';

/** How far a parameter of an item lies from the pool's value. */
interface Change extends Displacement {
  readonly item: number;
}

/** A change is drift if it has this size, and this many standard errors. */
interface DriftRule {
  readonly size: number;
  readonly errors: number;
}

/** The size is in SDs of the program's prior. Chance gives so many errors to 1 item in 100. */
const DISPLACED: DriftRule = { size: 0.2, errors: 2.58 };
/** The size is a share of the slope. Chance gives so many errors to 1 item in 2,000. */
const SLOPE_CHANGED: DriftRule = { size: 0.35, errors: 3.5 };
/** With fewer responses, the normal approximation fails. */
const LEAST_RESPONSES = 20;
/** With fewer items, their spread does not show how large the pool's own errors are. */
const LEAST_ITEMS_FOR_SPREAD = 10;
/** The median of the square of a standard normal. */
const MEDIAN_SQUARE = 0.455;
const LIMITS = { iterations: 30, tolerance: 1e-5 };

export interface Drift {
  /** By item, on the scale of ability. */
  readonly displacements: ReadonlyMap<number, Displacement>;
  readonly drifted: ReadonlySet<number>;
}

/** Compares each item of the pool with its responses, while all other items keep their estimates. */
export async function driftOf(model: BankModel, earlier?: Drift): Promise<Drift> {
  const { items, settings } = model;
  const { sd } = settings.prior;
  const judged = items.map(({ known, n }) =>
    n >= LEAST_RESPONSES && !known?.isFamily ? known : undefined,
  );
  const shifts = await model.fitSeparately((item) => {
    const start = (earlier?.displacements.get(item)?.value ?? 0) / sd;
    return judged[item] ? shiftedItem(judged[item].parameters, settings, [start]) : null;
  }, LIMITS);
  const shiftOf = new Map(
    shifts.likelihood.free.map(({ index, offset }) => [index, shifts.point.vector[offset]]),
  );

  // At those shifts, the gradient in the slope gives a score test of it.
  const { likelihood, point } = await model.fitSeparately(
    (item) =>
      judged[item]
        ? shiftedItem(judged[item].parameters, settings, [shiftOf.get(item) ?? 0, 0])
        : null,
    { ...LIMITS, iterations: 0 },
  );
  const information = await blockInformationOf(likelihood, point.vector);
  const [ofLocation, ofSlope]: Change[][] = [[], []];
  likelihood.free.forEach(({ index: item, offset }, k) => {
    const { observed, scoreProducts } = information[k];
    const [locationError, slopeError] = judged[item]?.error ?? [0, 0];
    if (!(observed[0][0] > 0)) return;
    const se = Math.hypot(observed[0][0] ** -0.5, locationError / sd);
    ofLocation.push({ item, value: point.vector[offset], se });
    if (!MODEL_PARAMETERS[items[item].model].a) return;
    const [, [covariance, variance]] = inverseOf(scoreProducts);
    const value = covariance * point.gradient[offset] + variance * point.gradient[offset + 1];
    ofSlope.push({ item, value, se: Math.hypot(Math.sqrt(variance), slopeError) });
  });

  const [displaced, otherSlope] = [
    outliersOf(ofLocation, DISPLACED),
    outliersOf(ofSlope, SLOPE_CHANGED),
  ];
  return {
    displacements: new Map(
      ofLocation.map(({ item, value, se }) => [item, { value: value * sd, se: se * sd }]),
    ),
    drifted: new Set([...displaced, ...otherSlope]),
  };
}

/**
 * The items whose change stands out. Changes are taken from their median, since drift in one
 * direction pulls the link, and so makes the other items seem to move the other way.
 */
function outliersOf(changes: readonly Change[], { size, errors }: DriftRule): number[] {
  if (changes.length < 3) return [];
  const typicalError = median(changes.map(({ se }) => se));
  const precise = changes.filter(({ se }) => se <= 1.5 * typicalError);
  const centre = median(precise.map(({ value }) => value));
  const isOutlier = ({ value, se }: Change, spread: number): boolean =>
    Math.abs(value - centre) > Math.max(size, errors * Math.hypot(se, spread));
  const rough = spreadOf(precise, centre);
  const spread = spreadOf(
    precise.filter((change) => !isOutlier(change, rough)),
    centre,
  );
  return changes.filter((change) => isOutlier(change, spread)).map(({ item }) => item);
}

/** The SD that the changes have beyond their standard errors, as when a pool states none. It goes by their median. */
function spreadOf(changes: readonly Change[], centre: number): number {
  if (changes.length < LEAST_ITEMS_FOR_SPREAD) return 0;
  const excess = changes.map(({ value, se }) => (value - centre) ** 2 / MEDIAN_SQUARE - se ** 2);
  return Math.sqrt(Math.max(median(excess), 0));
}
