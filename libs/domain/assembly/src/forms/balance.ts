import { ConstraintMatrix } from '../matrix';
import { solveJointly } from './joint';
import {
  constraintsWithOverlapLimits,
  worstFormValue,
  type FormsTask,
  type Units,
} from './request';

/** A gain below this share of the value is not worth another round. */
const MIN_RELATIVE_GAIN = 1e-3;

/**
 * Raises the value of the worst form by reassembling it jointly with a better one. It repeats until
 * no partner helps, or the time is up.
 */
export function balanceForms(task: FormsTask, start: readonly Units[]): Units[] {
  const { blueprint, clock, deadline, timeLimit, onProgress } = task;
  const ranked = (forms: readonly Units[]): Units[] =>
    forms
      .map((units) => ({ units, value: worstFormValue(task, [units]) }))
      .sort((x, y) => x.value - y.value)
      .map(({ units }) => units);
  let forms = ranked(start);
  for (let partner = forms.length - 1; partner > 0 && clock() < deadline;) {
    const pair = [forms[0], forms[partner]];
    const rest = forms.filter((form) => !pair.includes(form));
    const before = worstFormValue(task, pair);
    onProgress?.({ value: before, bound: Infinity });
    const found = solveJointly(
      {
        ...task,
        forms: 2,
        gap: Math.max(task.gap, 0.01),
        deadline: Math.min(deadline, clock() + timeLimit / (2 * forms.length)),
        onProgress: undefined,
      },
      ConstraintMatrix.of(blueprint, constraintsWithOverlapLimits(task, rest)),
      pair,
    );
    if (typeof found !== 'string' && found.value > before + MIN_RELATIVE_GAIN * Math.abs(before))
      [forms, partner] = [ranked([...rest, ...found.units]), forms.length - 1];
    else partner--;
  }
  return forms;
}
