import { contentViolations } from '@umbra/blueprint';
import { estimateAbility, type Estimate, type PoolGrid } from '@umbra/irt';
import { cutAbilities, scoringMethodOf, type Program, type Settings } from '@umbra/program';
import { probit } from 'simple-statistics';
import { scoredSteps, type SessionState } from './state';

/** Why a test is complete: it has all its items, or it has met one of the stopping rules. */
export type CompletionReason =
  | 'length'
  | 'standard-error'
  | 'standard-error-change'
  | 'classification';

type Progress = Pick<SessionState, 'steps' | 'prior'>;

/** Whether the test may end here. The rules are judged on the score that would be reported. */
export function mayStop(program: Program, grid: PoolGrid, progress: Progress): boolean {
  const { blueprint } = program;
  const { steps } = progress;
  if (steps.length === blueprint.length) return true;
  if (steps.length < blueprint.minLength) return false;
  const estimate = finalEstimate(program, grid, progress);
  return (
    completionReasonOf(program, grid, { ...progress, estimate }) !== 'length' &&
    contentViolations(
      blueprint,
      steps.map(({ item }) => item),
    ).length === 0
  );
}

/** Why a test is complete, given its steps and its final estimate. */
export function completionReasonOf(
  program: Program,
  grid: PoolGrid,
  { steps, prior, estimate }: Progress & { readonly estimate: Estimate },
): CompletionReason {
  const {
    settings,
    blueprint: { length },
  } = program;
  const { seChange } = settings.stopping;
  const reason = endReasonOf({ settings, length }, steps.length, estimate);
  // A pending score leaves the standard error as it was, which says nothing about further items.
  const isScored = typeof steps.at(-1)?.score === 'number';
  if (reason !== 'length' || seChange === null || steps.length >= length || !isScored)
    return reason;
  const before = finalEstimate(program, grid, { steps: steps.slice(0, -1), prior });
  return Math.abs(estimate.se - before.se) < seChange ? 'standard-error-change' : 'length';
}

function finalEstimate(program: Program, grid: PoolGrid, { steps, prior }: Progress): Estimate {
  return estimateAbility(grid, scoredSteps(steps), scoringMethodOf(program, 'final', prior));
}

/** The reason that the estimate alone shows, for a test of `items` operational items out of at most `length`. */
export function endReasonOf(
  { settings, length }: { settings: Settings; length: number },
  items: number,
  estimate: Estimate,
): CompletionReason {
  return (items < length && ruleMetBy(estimate, settings)) || 'length';
}

function ruleMetBy(
  { theta, se }: Estimate,
  { stopping, scores }: Settings,
): CompletionReason | null {
  if (stopping.se !== null && se <= stopping.se) return 'standard-error';
  if (stopping.confidence === null) return null;
  const margin = probit(stopping.confidence) * se;
  return cutAbilities(scores).every((cut) => Math.abs(theta - cut) >= margin)
    ? 'classification'
    : null;
}
