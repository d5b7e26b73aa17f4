import { scoreOfOption } from '@umbra/program';
import type { CorrectedResponse } from './item-correction';

/**
 * The score that the item's published parameters describe, or null if there is none. A new key, or a
 * correction that only exchanges scores, fixes a wrong answer key, so the parameters still hold for
 * the corrected score. After any other correction they do not. Nor do they for a response without
 * an option, whose score comes from the wrong key.
 */
export function modelScoreOf({ score, option, correction }: CorrectedResponse): number | null {
  if (score === null || !correction || correction.action === 'restore') return score;
  if (correction.key && option) return scoreOfOption(correction.key, option);
  const { scores, parameters } = correction;
  return scores && !parameters && new Set(scores).size === scores.length ? scores[score] : null;
}
