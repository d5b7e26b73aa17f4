import type { Residual } from '../residuals';

export const CHANGE_TYPES = ['compromise', 'easier', 'harder', 'misfit'] as const;
export type ChangeType = (typeof CHANGE_TYPES)[number];

/** An alternative hypothesis: one way in which an item may have changed. */
export interface Alternative {
  readonly type: ChangeType;
  /** Its share of the budget of false alerts. */
  readonly share: number;
  /** The likelihood ratio of one response. Its mean is at most 1 while the item has not changed. */
  readonly likelihoodRatio: (
    residual: Pick<Residual, 'score' | 'probabilities' | 'time'>,
  ) => number;
}

/** The probability of full marks for an examinee who knows the item. */
const FULL_MARKS_IF_KNOWN = 0.95;

/** A mixture of two normals, because real log times have heavy tails and learned parameters are not exact. */
function timeDensity(z: number): number {
  return 0.97 * Math.exp(-(z ** 2) / 2) + (0.03 / 1.8) * Math.exp(-((z / 1.8) ** 2) / 2);
}

/** A share of the examinees know the item: they get full marks, and their log time is lower by `logTimeSaved`. */
function leak(shareWhoKnow: number, logTimeSaved: number): Alternative['likelihoodRatio'] {
  return ({ score, probabilities, time }) => {
    const fullMarks = probabilities[probabilities.length - 1];
    const known = Math.max(FULL_MARKS_IF_KNOWN, fullMarks);
    const byScore =
      score === probabilities.length - 1
        ? known / fullMarks
        : (1 - known) / Math.max(1 - fullMarks, 1e-12);
    const byTime = time
      ? timeDensity(time.z + logTimeSaved / time.sd) / Math.max(timeDensity(time.z), 1e-300)
      : 1;
    return 1 - shareWhoKnow + shareWhoKnow * byScore * byTime;
  };
}

/** The odds of each higher score change by one factor. */
function difficultyChange(logOdds: number): Alternative['likelihoodRatio'] {
  return ({ score, probabilities }) => {
    const step = Math.exp(logOdds / Math.sqrt(probabilities.length - 1));
    return step ** score / probabilities.reduceRight((sum, p) => sum * step + p, 0);
  };
}

/** Scores follow ability less than the model says (a power below 1), or more. */
function discriminationChange(power: number): Alternative['likelihoodRatio'] {
  return ({ score, probabilities }) =>
    probabilities[score] ** (power - 1) / probabilities.reduce((sum, p) => sum + p ** power, 0);
}

export const ALTERNATIVES: readonly Alternative[] = [
  { type: 'compromise', share: 0.4, likelihoodRatio: leak(0.2, Math.log(3)) },
  { type: 'compromise', share: 0.1, likelihoodRatio: leak(0.07, Math.log(3)) },
  { type: 'compromise', share: 0.15, likelihoodRatio: leak(0.3, Math.log(1.7)) },
  { type: 'easier', share: 0.13, likelihoodRatio: difficultyChange(0.9) },
  { type: 'harder', share: 0.13, likelihoodRatio: difficultyChange(-0.9) },
  { type: 'easier', share: 0.02, likelihoodRatio: difficultyChange(2.5) },
  { type: 'harder', share: 0.02, likelihoodRatio: difficultyChange(-2.5) },
  { type: 'misfit', share: 0.04, likelihoodRatio: discriminationChange(0.2) },
  { type: 'misfit', share: 0.01, likelihoodRatio: discriminationChange(3) },
];
