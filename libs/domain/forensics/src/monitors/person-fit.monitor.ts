import { logDerivatives, probability, type Response, type ResponseModel } from '@umbra/irt';
import { flagRateOf, MIN_RESPONSES } from '../flag-rate';
import { compareAndAdd, emptyHistogram, histogramSchema, upperThreshold } from '../histogram';
import { defineMonitor } from '../monitor';
import { expectedScore } from '../residuals';

const FLAG_RATE_SHARE = 0.06;
/** The message calls a score unexpected if its probability is below this. */
const UNEXPECTED = 0.25;

/** Flags an examinee whose scores fit no single ability. */
export const personFitMonitor = defineMonitor({
  name: 'person-fit',
  version: 1,
  kinds: ['person-fit'],
  programState: { schema: histogramSchema, initial: emptyHistogram },

  onTestEnded({ version, trustedResponses, theta, residuals }, { program: histogram }) {
    const flagRate = flagRateOf(version, FLAG_RATE_SHARE);
    if (flagRate === 0) return [];
    const misfit = personMisfit(version.grid.items, trustedResponses, theta);
    const unusual =
      misfit !== null && compareAndAdd(histogram, misfit, upperThreshold(histogram, flagRate));
    if (!unusual) return [];

    const surprises = residuals
      .filter(({ score, probabilities }) => probabilities[score] < UNEXPECTED)
      .map(({ score, probabilities }) => score - expectedScore(probabilities));
    const unexpectedlyHigh = surprises.filter((difference) => difference > 0).length;
    const unexpectedlyLow = surprises.filter((difference) => difference < 0).length;
    const message = `This test taker's answers do not fit one level of ability: ${unexpectedlyHigh + unexpectedlyLow} of them were unexpected (${unexpectedlyHigh} good on items that were hard for them, ${unexpectedlyLow} poor on easy ones).`;
    const evidence = { responses: residuals.length, unexpectedlyHigh, unexpectedlyLow };
    const expected = residuals
      .flatMap(({ probabilities }) => probabilities)
      .reduce((sum, p) => (p < UNEXPECTED ? sum + p : sum), 0);
    const comparisons = [{ measure: 'Unexpected scores', expected, seen: surprises.length }];
    const { statistic, threshold, rates } = unusual;
    const review = { comparisons, ...rates };
    return [{ kind: 'person-fit', statistic, threshold, message, evidence, review }];
  },
});

/** Minus lz* (Snijders 2001), for any number of categories. It is null if it cannot be computed. */
export function personMisfit(
  items: readonly ResponseModel[],
  responses: readonly Response[],
  theta: number,
): number | null {
  const sums = { fit: 0, slope: 0, variance: 0, covariance: 0, information: 0 };
  for (const { item, score } of responses) {
    let [mean, square] = [0, 0];
    for (let category = 0; category <= items[item].b.length; category++) {
      const p = Math.max(probability(items[item], category, theta), 1e-12);
      const [log, [slope]] = [Math.log(p), logDerivatives(items[item], category, theta)];
      mean += p * log;
      square += p * log * log;
      sums.covariance += p * log * slope;
      sums.information += p * slope * slope;
      if (category !== score) continue;
      sums.fit += log;
      sums.slope += slope;
    }
    sums.fit -= mean;
    sums.variance += square - mean * mean;
  }
  const correction = sums.covariance / sums.information;
  const variance = sums.variance - correction * sums.covariance;
  // With every probability near a half, as in an adaptive test, all patterns are about equally likely.
  return responses.length >= MIN_RESPONSES && variance > 0.25
    ? -(sums.fit - correction * sums.slope) / Math.sqrt(variance)
    : null;
}
