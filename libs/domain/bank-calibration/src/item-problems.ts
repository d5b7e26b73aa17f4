import type { ItemParameters } from '@umbra/irt';
import type { Settings } from '@umbra/program';
import { counted } from '@umbra/tables';
import type { Estimate } from './estimates';
import { isUnbounded } from './item-blocks';
import type { BankItem, CalibrationRequest } from './request';
import type { ItemProblem } from './result';

/** A larger standard error of a slope or an intercept says that the responses leave it open. */
const MOST_LOGIT_ERROR = { withPriors: 50, without: 5 };

/** Why the item's scores allow no estimate. Null if they do. */
export function problemOfScores(
  { id, known }: BankItem,
  counts: readonly number[],
  { lowestScore }: Settings,
): ItemProblem | null {
  const n = counts.reduce((sum, count) => sum + count);
  if (n === 0) return { kind: 'no-responses', message: `Item "${id}" has no responses.` };
  if (known?.isFamily)
    return {
      kind: 'item-family',
      message: `"${id}" is a family of items, whose variation calibration does not estimate.`,
    };
  const only = counts.indexOf(n);
  if (only >= 0) {
    const outcome =
      counts.length > 2 ? `the score ${only + lowestScore}` : only === 1 ? 'it right' : 'it wrong';
    return {
      kind: 'one-score',
      message: `Everyone who answered item "${id}" got ${outcome} (${counted(n, 'response')}), so it has no estimate.`,
    };
  }
  const unused = counts.flatMap((count, score) => (count === 0 ? score + lowestScore : []));
  if (unused.length === 0) return null;
  return {
    kind: 'unused-category',
    message: `Item "${id}" has an unused category: none of its ${counted(n, 'response')} has the score ${unused.join(' or ')}. So it has no estimate. Collect more responses, or join that category with its neighbour.`,
  };
}

/** Why a pool may not take the estimate. Null if it may. */
export function problemOfEstimate(
  { id }: BankItem,
  { parameters, logitError, isMoving }: Estimate,
  isFalling: boolean,
  { settings, priors }: CalibrationRequest,
): ItemProblem | null {
  if (isMoving)
    return {
      kind: 'not-converged',
      message: `The estimate of item "${id}" did not converge.`,
    };
  if (isFalling || falls(parameters))
    return {
      kind: 'negative-slope',
      message: `Item "${id}" has a negative slope: abler people score lower on it. Check its key, and whether its scores run the other way.`,
    };
  if (
    !(logitError < MOST_LOGIT_ERROR[priors ? 'withPriors' : 'without']) ||
    isUnbounded(parameters, settings)
  )
    return {
      kind: 'no-finite-estimate',
      message: `Item "${id}" has no finite estimate: its responses do not determine its parameters. Use priors, a simpler model or more responses, and check that no other item repeats it.`,
    };
  return null;
}

function falls({ a, c, d = 1 }: ItemParameters): boolean {
  return a <= 0 || d <= c;
}
