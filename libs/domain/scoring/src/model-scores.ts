import type { ItemCorrection } from './item-correction';

/**
 * The score that the item's published parameters describe, or null if there is none. A mapping that
 * only exchanges scores mends a key. After any other correction the parameters no longer hold.
 */
export function modelScoreOf(score: number | null, correction?: ItemCorrection): number | null {
  if (score === null || !correction || correction.action === 'restore') return score;
  const { scores, parameters } = correction;
  return scores && !parameters && new Set(scores).size === scores.length ? scores[score] : null;
}
