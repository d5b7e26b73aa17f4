import { probability, type ResponseModel } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import { drawFromPrior, modelOf, stepsOf, type ItemPrior } from './definition';
import type { Observation } from './likelihood';

export type Defect = 'wrong-key' | 'no-discrimination' | 'misfit';

/**
 * The log marginal likelihood of the responses if the item is sound, and under each kind of defect.
 * The prior keeps the slope positive, so the posterior alone would show an item with a wrong key as
 * merely weak.
 */
export interface DefectEvidence {
  sound: number;
  /** The log likelihood under each of a fixed set of items whose scores fall with ability. */
  readonly reversed: Float64Array;
  /** The log marginal likelihood if scores do not depend on ability. */
  flat: number;
  /** The log marginal likelihood if each band of ability has its own distribution of scores. */
  banded: number;
  /** The number of responses, by band of ability and then by score. */
  readonly counts: number[][];
  /**
   * Sums over the responses of 1, the standardised ability z, z squared, the score u, and z times
   * u.
   */
  readonly sums: Record<'n' | 'z' | 'zz' | 'u' | 'zu', number>;
}

/** In SDs from the mean of the program's prior. */
const BAND_CUTS = [-1.2, -0.4, 0.4, 1.2];
const REVERSED_ITEM_COUNT = 192;
/**
 * The share of the wrong answers that the keyed option draws: all of them if the item has two
 * options, and fewer if it has more.
 */
const KEYED_SHARES = [1, 0.5, 0.3];
/**
 * The posterior odds of a defect at which an item is retracted. By Ville's inequality, a sound item
 * from the prior ever reaches them with a probability of at most 1 / RETRACTION_ODDS, however often
 * it is checked and however examinees are assigned.
 */
const RETRACTION_ODDS = 125;
/** A sound item's log odds of a higher score rise by at least this much for each SD of ability. */
const MIN_SOUND_SLOPE = 0.3;
/**
 * How many standard errors the observed slope must lie below that. Where only weak or only able
 * examinees have been seen, a sound item's curve may be flat or even dip, so it must lie below 0.
 */
const SLOPE_Z = { wideRange: 2.5, narrowRange: 4 };
/** The range of abilities is wide if this share of the responses comes from each side of the middle band. */
const EACH_SIDE = { share: 0.1, least: 5, enough: 50 };
/** The prior probability of each kind of defect, given that the item has one. */
const DEFECT_PRIOR: Record<Defect, number> = {
  'wrong-key': 0.8,
  'no-discrimination': 0.18,
  misfit: 0.02,
};

export function emptyDefectEvidence(prior: ItemPrior): DefectEvidence {
  const counts = [0, ...BAND_CUTS].map(() => Array.from({ length: stepsOf(prior) + 1 }, () => 0));
  return {
    sound: 0,
    reversed: new Float64Array(REVERSED_ITEM_COUNT),
    flat: 0,
    banded: 0,
    counts,
    sums: { n: 0, z: 0, zz: 0, u: 0, zu: 0 },
  };
}

const reversedItems = new WeakMap<ItemPrior, ResponseModel[]>();

/**
 * Adds a response to the evidence for each defect, in place. With `sign` -1 it removes the
 * response.
 */
export function updateDefectEvidence(
  evidence: DefectEvidence,
  prior: ItemPrior,
  { score, ability }: Observation,
  sign: 1 | -1,
): void {
  const theta = ability.nodes.reduce((sum, node, k) => sum + node * ability.weights[k], 0);
  const steps = stepsOf(prior);
  if (!reversedItems.has(prior)) {
    const random = seededRandom('reversed');
    reversedItems.set(
      prior,
      Array.from({ length: REVERSED_ITEM_COUNT }, () =>
        modelOf(prior, drawFromPrior(prior, random)),
      ),
    );
  }
  reversedItems.get(prior)?.forEach((item, k) => {
    const keyed =
      steps > 1 ? 0 : KEYED_SHARES[k % KEYED_SHARES.length] * probability(item, 0, theta);
    const p = steps > 1 ? probability(item, steps - score, theta) : score === 1 ? keyed : 1 - keyed;
    evidence.reversed[k] += sign * Math.log(Math.max(p, 1e-30));
  });

  const z = (theta - prior.ability.mean) / prior.ability.sd;
  const band = evidence.counts[BAND_CUTS.filter((cut) => cut < z).length];
  const overall = (): number[] =>
    band.map((_, s) => evidence.counts.reduce((sum, row) => sum + row[s], 0));
  // The score's predictive probability given the other responses, by Laplace's rule of succession.
  const logPredictive = (counts: readonly number[]): number =>
    Math.log((counts[score] + 1) / counts.reduce((sum, count) => sum + count + 1, 0));
  if (sign < 0) band[score]--;
  evidence.flat += sign * logPredictive(overall());
  evidence.banded += sign * logPredictive(band);
  if (sign > 0) band[score]++;

  const terms = { n: 1, z, zz: z * z, u: score, zu: z * score };
  for (const key of Object.keys(terms) as (keyof typeof terms)[])
    evidence.sums[key] += sign * terms[key];
}

/** A defect should be evident within this many responses. After that, `leverage` is 0. */
const SCREENING_RESPONSES = 150;

/**
 * The leverage of a response at the ability `at` in a linear regression of score on ability. It
 * spreads the first responses out, because D-optimality alone may choose a narrow range of
 * abilities, in which a wrong key looks like a hard item.
 */
export function leverage({ sums: { n, z, zz } }: DefectEvidence, at: number): number {
  if (n >= SCREENING_RESPONSES) return 0;
  const mean = z / (n + 4);
  return Math.min((at - mean) ** 2, 6) / (zz + 4 - mean * z);
}

/** The likeliest defect, or null while the odds of a defect are below the threshold. */
export function defectOf(evidence: DefectEvidence): Defect | null {
  const { sound, reversed, flat, banded, counts, sums } = evidence;
  const top = Math.max(...reversed);
  const meanReversed =
    reversed.reduce((sum, log) => sum + Math.exp(log - top), 0) / reversed.length;

  // The prior makes some sound items unlikely, such as very easy ones. So a defect counts only if
  // the responses by themselves rule out a sound slope.
  const { slope, se } = slopeOf(evidence);
  const { share, least, enough } = EACH_SIDE;
  const needed = Math.min(Math.max(share * sums.n, least), enough);
  const totalOf = (bands: number[][]): number => bands.flat().reduce((sum, count) => sum + count);
  // Require responses from the middle band of ability or above. Below it, even a sound item's
  // scores can fall with ability: fairly weak examinees choose a distractor, while the weakest
  // guess.
  if (totalOf(counts.slice(2)) < least) return null;
  const isWide = [counts.slice(0, 2), counts.slice(-2)].every((bands) => totalOf(bands) >= needed);
  const isTooLow = isWide
    ? slope + SLOPE_Z.wideRange * se < MIN_SOUND_SLOPE
    : slope + SLOPE_Z.narrowRange * se < 0;
  const logEvidence: Record<Defect, number> = {
    'wrong-key': isTooLow && slope < 0 ? top + Math.log(meanReversed) : -Infinity,
    'no-discrimination': isTooLow ? flat : -Infinity,
    // The banded model also fits a sound item that the prior finds unlikely, so it counts only if
    // it beats the flat model too.
    misfit: isWide && banded > flat ? banded : -Infinity,
  };
  const odds = (Object.keys(logEvidence) as Defect[]).map((defect) => ({
    defect,
    log: Math.log(DEFECT_PRIOR[defect]) + logEvidence[defect] - sound,
  }));
  if (odds.reduce((sum, { log }) => sum + Math.exp(log), 0) < RETRACTION_ODDS) return null;
  return odds.reduce((best, next) => (next.log > best.log ? next : best)).defect;
}

/** The slope of the log odds on ability, by one step of logistic regression from 0. It is NaN if all scores are equal. */
function slopeOf({
  counts,
  sums: { n, z, zz, u, zu },
}: DefectEvidence): Record<'slope' | 'se', number> {
  const uu = counts.reduce(
    (all, band) => band.reduce((sum, count, s) => sum + count * s * s, all),
    0,
  );
  const information = (zz - z ** 2 / n) * (uu / n - (u / n) ** 2);
  return { slope: (zu - (z * u) / n) / information, se: 1 / Math.sqrt(information) };
}

const FINDINGS: Record<Defect, string> = {
  'wrong-key': 'Abler examinees do worse on it, so its key is probably wrong.',
  'no-discrimination': 'Abler examinees do no better on it. Check its key and its wording.',
  misfit: 'Its scores follow ability in a way that its model cannot describe.',
};

/** A message for psychometricians that describes the defect, with the mean scores that show it. */
export function describeDefect(defect: Defect, { counts }: DefectEvidence): string {
  const shares = counts.map((row) => {
    const n = row.reduce((sum, count) => sum + count);
    const points = row.reduce((sum, count, score) => sum + count * score, 0);
    return n === 0 ? 'none' : `${Math.round((100 * points) / (n * (row.length - 1)))}% of ${n}`;
  });
  return `${FINDINGS[defect]} Mean scores from the lowest band of ability to the highest: ${shares.join(', ')}.`;
}
