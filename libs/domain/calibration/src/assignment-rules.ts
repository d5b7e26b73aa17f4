import type { Settings } from '@umbra/program';
import { normalWeights } from './ability-nodes';
import { expectedPrecisionGain, precisionGrowth, type DesignCriterion } from './design-criterion';
import { varianceGainsIn } from './variance-gains';

/** An item that is collecting responses. `expected` also counts those that are still on their way. */
export interface CollectingItem {
  readonly design: DesignCriterion;
  readonly expected: number;
}

/** What the assignment rule needs of one item, apart from the examinee's ability. */
export interface AssignmentTerms {
  /** The gain at each of `ABILITIES`. */
  readonly gains: readonly number[];
  /** Only `d-optimal-absolute` has it: the log of the factor by which the gain is multiplied. */
  readonly logWeight?: number;
  readonly expected: number;
}

/** What an item pays for each response that it has, where the batch's mean gain is 1. */
const PRICE = 0.15;
/**
 * The weight of an item's leverage, where the batch's mean gain is 1. At this value, wrong keys are
 * detected about as early as under random assignment.
 */
const LEVERAGE_WEIGHT = 3;
/** The price keeps items that began together closer than this many responses. */
const FAR_BEHIND = 50;
/** The share of the places in which items that are far behind may catch up. */
const CATCH_UP_SHARE = 0.5;
/** The program's prior counts as this many responses in the estimate of the population. */
const PRIOR_POPULATION = 30;
const TIE_BREAK = 1e-3;

export function assignmentTermsOf(
  settings: Settings['fieldTest'],
  items: readonly CollectingItem[],
): AssignmentTerms[] {
  if (settings.assignment === 'random')
    return items.map(({ expected }) => ({ gains: [], expected }));
  if (settings.assignment === 'd-optimal-absolute') return items.map(absoluteTermsOf);
  const gains = centredGainsOf(
    settings,
    items.map(({ design }) => design),
  );
  return items.map(({ expected }, k) => ({ gains: gains[k], expected }));
}

/**
 * What one examinee's response to each item is worth, from 0 to 1. The values are linear in the
 * gain, so those of a set's items can be added.
 */
export function assignmentValues(
  { assignment }: Settings['fieldTest'],
  items: readonly AssignmentTerms[],
  abilityWeights: readonly number[],
  random: () => number,
): number[] {
  if (assignment === 'random') return relativeToBest(items.map(() => Math.log(random())));
  const gains = items.map((item) => expectedPrecisionGain(item.gains, abilityWeights));
  if (assignment === 'd-optimal-absolute')
    return relativeToBest(
      items.map(
        ({ logWeight = 0 }, k) => Math.log(gains[k] + 1e-100) + logWeight + TIE_BREAK * random(),
      ),
    );
  const values = pricesOf(items, random).map((price, k) => gains[k] - price + TIE_BREAK * random());
  // The margin keeps the worst item worth more than an empty place.
  const [bottom, top] = [least(values) - 1, most(values)];
  return values.map((value) => (value - bottom) / (top - bottom));
}

/** Eq. 27 of van der Linden and Jiang (2020), as it will be once the responses on their way are in. */
function absoluteTermsOf({ design, expected }: CollectingItem): AssignmentTerms {
  const logGrowth = Math.log(precisionGrowth(design, Math.max(0, expected - design.n)));
  const logPrecision = design.logPrecision + design.parameters * logGrowth;
  return { gains: design.gains, logWeight: logPrecision - logGrowth, expected };
}

/**
 * Each item's gains less their mean over the population, where the batch's mean gain is 1. Every
 * item will get its responses, so what counts is how much more this examinee tells than another.
 */
function centredGainsOf(
  settings: Settings['fieldTest'],
  designs: readonly DesignCriterion[],
): number[][] {
  const population = populationWeightsOf(designs);
  const meanOf = (gains: readonly number[]): number => expectedPrecisionGain(gains, population);
  const batch = designs.flatMap(({ n, variances }) => (variances ? [{ n, variances }] : []));
  const gainsOf = varianceGainsIn(batch, settings);
  const curves = designs.map(({ n, variances }) => variances && gainsOf({ n, variances }));
  const batchMean = curves.reduce(
    (sum, gains) => sum + (gains ? meanOf(gains) / batch.length : 0),
    0,
  );

  return designs.map(({ gains: determinantGains, leverage = [] }, k) => {
    // An item without published variances has only the gain in its own determinant.
    const curve = curves[k];
    const unit = (curve ? batchMean : meanOf(determinantGains)) || 1;
    const gains = (curve ?? determinantGains).map(
      (gain, node) => gain / unit + LEVERAGE_WEIGHT * (leverage.at(node) ?? 0),
    );
    const mean = meanOf(gains);
    // `map` may make an array that is several times slower to copy to a worker thread.
    return Array.from(gains, (gain) => gain - mean);
  });
}

/** The normal distribution of the examinees who have answered these items, which may be off the prior. */
function populationWeightsOf(designs: readonly DesignCriterion[]): number[] {
  const sums = { n: PRIOR_POPULATION, z: 0, zz: PRIOR_POPULATION };
  for (const { n, examinees } of designs) {
    if (!examinees) continue;
    sums.n += n;
    sums.z += n * examinees.mean;
    sums.zz += n * (examinees.mean ** 2 + examinees.sd ** 2);
  }
  const mean = sums.z / sums.n;
  return normalWeights(mean, Math.max(Math.sqrt(sums.zz / sums.n - mean ** 2), 0.5));
}

/**
 * The price rises with an item's count, which keeps the counts even. Items that were added later
 * would then take every place until they had caught up. So in some places one item is drawn by lot,
 * and all that are far behind it go last. One that nobody has had yet never waits.
 */
function pricesOf(items: readonly AssignmentTerms[], random: () => number): number[] {
  const counts = items.map(({ expected }) => expected);
  const cut =
    random() < CATCH_UP_SHARE ? 0 : counts[Math.floor(random() * counts.length)] - FAR_BEHIND;
  const handicap = most(counts) - least(counts) + FAR_BEHIND;
  return counts.map((count) => PRICE * (count > 0 && count < cut ? count + handicap : count));
}

function relativeToBest(logs: readonly number[]): number[] {
  const top = most(logs);
  return logs.map((log) => Math.exp(log - top));
}

function most(values: readonly number[]): number {
  return values.reduce((top, value) => Math.max(top, value), -Infinity);
}

function least(values: readonly number[]): number {
  return values.reduce((bottom, value) => Math.min(bottom, value), Infinity);
}
