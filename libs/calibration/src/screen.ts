import { probability, type ResponseModel } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import { drawFromPrior, modelOf, stepsOf, type ItemPrior } from './definition';
import type { Observation } from './likelihood';

export type Defect = 'wrong-key' | 'no-discrimination' | 'misfit';

/**
 * The log evidence for a sound item, and for each way of being broken. The prior keeps the slope
 * positive, so the posterior alone would show a wrong key as just a weak item.
 */
export interface Screen {
  sound: number;
  /** Under each of a fixed set of items whose scores run the wrong way. */
  readonly reversed: Float64Array;
  /** With scores that do not depend on ability. */
  flat: number;
  /** With any distribution of scores in each band of ability. */
  banded: number;
  /** By band, then by score. */
  readonly counts: number[][];
  /** Over the responses, of standardised ability z, z squared, the score u and z u. */
  readonly sums: Record<'n' | 'z' | 'zz' | 'u' | 'zu', number>;
}

/** In SDs from the mean of the program's prior. */
const BAND_CUTS = [-1.2, -0.4, 0.4, 1.2];
const REVERSED = 192;
/** The key went to the only other option, or to a distractor that draws this share of the wrong answers. */
const KEYED_SHARES = [1, 0.5, 0.3];
/**
 * By Ville's inequality, the odds against an item from the prior ever reach this with a chance of at
 * most its inverse, however often they are looked at and however examinees are assigned.
 */
const ODDS = 125;
/** Among abilities with less variance than this, small faults of the model pass for defects, so the odds must be higher. */
const WIDE = 0.6;
const SUSPICION: Record<Defect, number> = {
  'wrong-key': 0.8,
  'no-discrimination': 0.18,
  misfit: 0.02,
};

export function emptyScreen(prior: ItemPrior): Screen {
  const counts = [0, ...BAND_CUTS].map(() => Array.from({ length: stepsOf(prior) + 1 }, () => 0));
  return {
    sound: 0,
    reversed: new Float64Array(REVERSED),
    flat: 0,
    banded: 0,
    counts,
    sums: { n: 0, z: 0, zz: 0, u: 0, zu: 0 },
  };
}

const reversedItems = new WeakMap<ItemPrior, ResponseModel[]>();

/** Counts a response for the broken kinds, in place, or with `sign` -1 takes it out again. */
export function screenResponse(
  screen: Screen,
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
      Array.from({ length: REVERSED }, () => modelOf(prior, drawFromPrior(prior, random))),
    );
  }
  reversedItems.get(prior)?.forEach((item, k) => {
    const keyed =
      steps > 1 ? 0 : KEYED_SHARES[k % KEYED_SHARES.length] * probability(item, 0, theta);
    const p = steps > 1 ? probability(item, steps - score, theta) : score === 1 ? keyed : 1 - keyed;
    screen.reversed[k] += sign * Math.log(Math.max(p, 1e-30));
  });

  const z = (theta - prior.ability.mean) / prior.ability.sd;
  const band = screen.counts[BAND_CUTS.filter((cut) => cut < z).length];
  const overall = (): number[] =>
    band.map((_, s) => screen.counts.reduce((sum, row) => sum + row[s], 0));
  // Laplace's rule, from the other responses.
  const logChance = (counts: readonly number[]): number =>
    Math.log((counts[score] + 1) / counts.reduce((sum, count) => sum + count + 1, 0));
  if (sign < 0) band[score]--;
  screen.flat += sign * logChance(overall());
  screen.banded += sign * logChance(band);
  if (sign > 0) band[score]++;

  const terms = { n: 1, z, zz: z * z, u: score, zu: z * score };
  for (const key of Object.keys(terms) as (keyof typeof terms)[])
    screen.sums[key] += sign * terms[key];
}

/** Within this many responses a broken item should show. */
const SCREENED_BY = 150;

/**
 * How much a response at this ability would add to a plain regression of score on ability. The model's own
 * criterion may ask for a narrow range of abilities, in which a wrong key looks like a hard item.
 */
export function leverage({ sums: { n, z, zz } }: Screen, at: number): number {
  if (n >= SCREENED_BY) return 0;
  const mean = z / (n + 4);
  return Math.min((at - mean) ** 2, 6) / (zz + 4 - mean * z);
}

/** The likeliest defect, once the odds against the item are overwhelming. */
export function defectOf({ sound, reversed, flat, banded, sums }: Screen): Defect | null {
  const top = Math.max(...reversed);
  const evidence: Record<Defect, number> = {
    'wrong-key':
      top + Math.log(reversed.reduce((sum, log) => sum + Math.exp(log - top), 0) / REVERSED),
    'no-discrimination': flat,
    misfit: banded,
  };
  // A key is called wrong only if the scores do fall with ability.
  if (sums.n * sums.zu >= sums.z * sums.u) evidence['wrong-key'] = -Infinity;
  const odds = (Object.keys(evidence) as Defect[]).map((defect) => ({
    defect,
    log: Math.log(SUSPICION[defect]) + evidence[defect] - sound,
  }));
  const variance = (sums.zz - sums.z ** 2 / sums.n) / sums.n;
  const needed = Math.log(ODDS) * Math.min(Math.max(1, WIDE / Math.max(variance, 1e-9)), 4);
  if (Math.log(odds.reduce((sum, { log }) => sum + Math.exp(log), 0)) < needed) return null;
  return odds.reduce((best, next) => (next.log > best.log ? next : best)).defect;
}

const FINDINGS: Record<Defect, string> = {
  'wrong-key': 'Abler examinees do worse on it, so its key is probably wrong.',
  'no-discrimination': 'Abler examinees do no better on it. Check its key and its wording.',
  misfit: 'Its scores follow ability in a way that its model cannot describe.',
};

/** The finding in words, with the scores behind it. */
export function describeDefect(defect: Defect, { counts }: Screen): string {
  const shares = counts.map((row) => {
    const n = row.reduce((sum, count) => sum + count);
    const points = row.reduce((sum, count, score) => sum + count * score, 0);
    return n === 0 ? 'none' : `${Math.round((100 * points) / (n * (row.length - 1)))}% of ${n}`;
  });
  return `${FINDINGS[defect]} Mean scores from the lowest band of ability to the highest: ${shares.join(', ')}.`;
}
