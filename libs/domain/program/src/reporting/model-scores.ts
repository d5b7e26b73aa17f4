import type { Response } from '@umbra/irt';
import type { ItemCorrection } from './item-correction';
import type { ResponseToScore } from './scorer';

/**
 * The score that the item's published parameters describe, or null if there is none. A mapping that
 * only exchanges scores mends a key. After any other correction the parameters no longer hold.
 */
export function modelScoreOf(score: number | null, correction?: ItemCorrection): number | null {
  if (score === null || !correction || correction.action === 'restore') return score;
  const { scores, parameters } = correction;
  return scores && !parameters && new Set(scores).size === scores.length ? scores[score] : null;
}

/** The responses that have such a score, each with that score. */
export function modelResponses(responses: readonly ResponseToScore[]): Response[] {
  return responses.flatMap(({ item, score: recorded, correction }) => {
    const score = modelScoreOf(recorded, correction);
    return score === null ? [] : [{ item, score }];
  });
}
