import type { ItemCorrection } from './item-correction';

/**
 * The score that the item's published parameters describe, or null if there is none. A correction
 * that only exchanges scores fixes a wrong answer key, so the parameters still hold for the
 * corrected score. After any other correction they do not.
 */
export function modelScoreOf(score: number | null, correction?: ItemCorrection): number | null {
  if (score === null || !correction || correction.action === 'restore') return score;
  const { scores, parameters } = correction;
  return scores && !parameters && new Set(scores).size === scores.length ? scores[score] : null;
}
