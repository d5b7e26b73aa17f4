import { probabilities, scoreProblem } from '@umbra/irt';
import { scaledScore, type Program } from '@umbra/program';

/** What is reported beside the estimate, as far as the program asks for it. */
export interface ReportedScores {
  readonly scaled?: number;
  readonly level?: string;
  /** On the reference form, with each item's scores counted from `lowestScore`. */
  readonly expectedScore?: number;
}

/**
 * Why the item cannot have this score as the program's users code it, or null if it can. Inside
 * Umbra, and in its log, scores count from 0: `lowestScore` is subtracted on input, and added on
 * output.
 */
export function codedScoreProblem(
  item: Parameters<typeof scoreProblem>[0],
  coded: number,
  lowestScore: number,
): string | null {
  const problem = scoreProblem(item, coded - lowestScore);
  if (!problem || lowestScore === 0) return problem;
  return `its scores are the whole numbers ${lowestScore}-${item.b.length + lowestScore}, as lowestScore is ${lowestScore}`;
}

/**
 * The scaled score, level and expected score at `theta`. The level is taken from the rounded scaled
 * score, so the two never disagree.
 */
export function reportedScores(
  {
    settings: {
      scores: { scale, levels },
      lowestScore,
    },
    design: { referenceForm },
    items,
  }: Program,
  theta: number,
): ReportedScores {
  const scaled = scale && scaledScore(scale, theta);
  const level = levels.findLast(({ from }) => from === null || (scaled ?? theta) >= from);
  const expectedScore = referenceForm.reduce(
    (total, item) =>
      probabilities(items[item], theta).reduce(
        (sum, probability, score) => sum + probability * score,
        total,
      ),
    lowestScore * referenceForm.length,
  );
  return {
    ...(scaled !== null && { scaled }),
    ...(level && { level: level.name }),
    ...(referenceForm.length > 0 && { expectedScore }),
  };
}
