import { probabilities, type Prior } from '@umbra/irt';
import { LEVELS, sdsAt, type CodedAnswers, type CodedTest } from './answer-codes';

/** For each ability level, the probability of every answer, by its code. */
export type AnswerModel = readonly Float64Array[];

/** How far a score's log odds, and their slope in ability, may lie from the published ones before any data. */
const SCORE_PRIOR_SD = 0.4;
/** The same for an option among those of its score, which are equally likely before any data. */
const OPTION_PRIOR_SD = 1;
const SWEEPS = 8;
/** No answer is impossible. */
const LEAST_PROBABILITY = 1e-4;

/**
 * The nested logit model of Suh and Bolt (2010): the item's response model gives the score, and a
 * nominal model the option among those of that score. Both are fitted to `tests`, because errors
 * in the published parameters would make everyone seem to agree. With `keepsPublished`, only the
 * options are fitted.
 */
export function fitAnswerModel(
  { items, scores }: CodedAnswers,
  tests: readonly CodedTest[],
  prior: Prior,
  { keepsPublished = false } = {},
): AnswerModel {
  const perLevel = (): Float64Array[] =>
    Array.from({ length: LEVELS }, () => new Float64Array(scores.length));
  const [counts, model] = [perLevel(), perLevel()];
  for (const { level, answers } of tests) for (const answer of answers) counts[level][answer]++;

  for (const { model: published, from, to } of items) {
    const codesByScore = [0, ...published.b].map((): number[] => []);
    for (let code = from; code < to; code++) codesByScore[scores[code]].push(code);
    const curves = counts.map((_, level) =>
      probabilities(published, prior.mean + prior.sd * sdsAt(level)),
    );
    if (!keepsPublished) {
      const countAt = (level: number, score: number): number =>
        codesByScore[score].reduce((sum, code) => sum + counts[level][code], 0);
      adjustCurves(curves, countAt, SCORE_PRIOR_SD);
    }

    codesByScore.forEach((codes, score) => {
      const shares = counts.map(() => codes.map(() => 1 / codes.length));
      if (codes.length > 1)
        adjustCurves(shares, (level, k) => counts[level][codes[k]], OPTION_PRIOR_SD);
      model.forEach((row, level) =>
        codes.forEach((code, k) => (row[code] = curves[level][score] * shares[level][k])),
      );
    });
  }
  return model;
}

/**
 * Multiplies each category's curve by exp(intercept + slope * ability) and normalises, in place.
 * The intercepts and slopes are posterior modes, found by Newton steps on one category at a time.
 */
function adjustCurves(
  curves: number[][],
  countAt: (level: number, category: number) => number,
  priorSd: number,
): void {
  const levels = curves
    .map((curve, level) => {
      const counts = curve.map((_, category) => countAt(level, category));
      const total = counts.reduce((sum, count) => sum + count);
      const odds = curve.map((p) => Math.max(p, LEAST_PROBABILITY));
      return { x: sdsAt(level), counts, total, odds };
    })
    .filter(({ total }) => total > 0);
  const terms = curves[0].map(() => ({ intercept: 0, slope: 0 }));
  const precision = priorSd ** -2;

  // Of two categories, moving one is moving both.
  for (let sweep = 0; sweep < SWEEPS; sweep++)
    for (let category = terms.length === 2 ? 1 : 0; category < terms.length; category++) {
      const term = terms[category];
      let [g0, g1] = [-precision * term.intercept, -precision * term.slope];
      let [h00, h01, h11] = [precision, 0, precision];
      for (const { x, counts, total, odds } of levels) {
        const p = odds[category] / odds.reduce((sum, value) => sum + value);
        const [residual, weight] = [counts[category] - total * p, total * p * (1 - p)];
        g0 += residual;
        g1 += residual * x;
        h00 += weight;
        h01 += weight * x;
        h11 += weight * x * x;
      }
      const determinant = h00 * h11 - h01 * h01;
      const [d0, d1] = [(h11 * g0 - h01 * g1) / determinant, (h00 * g1 - h01 * g0) / determinant];
      // A full step overshoots where the curve is far from the data, as with a wrong key.
      const shortening = Math.max(1, Math.abs(d0), Math.abs(d1));
      term.intercept += d0 / shortening;
      term.slope += d1 / shortening;
      for (const { x, odds } of levels) odds[category] *= Math.exp((d0 + d1 * x) / shortening);
    }

  curves.forEach((curve, level) => {
    let total = 0;
    terms.forEach(({ intercept, slope }, category) => {
      const odds = Math.max(curve[category], LEAST_PROBABILITY);
      total += curve[category] = odds * Math.exp(intercept + slope * sdsAt(level));
    });
    curve.forEach((odds, category) => (curve[category] = odds / total));
  });
}
