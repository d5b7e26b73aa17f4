import { CoreProblem } from './core';
import type { Solver } from './highs';
import { addGoal, goalValue } from './goals';
import { betterCandidate, type Candidate, type AssemblyProblem } from './problem';

interface MipResult {
  readonly best: Candidate | null;
  readonly proven: boolean;
}

/**
 * Solves the problem with the HiGHS MIP solver in two stages: it minimises the penalty, then
 * maximises the value at that penalty.
 */
export function solveMip(
  solver: Solver,
  problem: AssemblyProblem,
  start: { best: Candidate | null; leastPenalty: number },
  timeLimit: number,
): MipResult {
  const core = new CoreProblem(problem, problem.freeColumns());
  const { data, columns } = core;
  if (!data || columns.length === 0) return { best: data && core.candidate([]), proven: true };
  const penalties = core.penaltyEntries();

  const run = (goal: 'penalty' | 'value', best: Candidate | null): MipResult =>
    solver.withModel((highs) => {
      highs.options.set({
        output_flag: false,
        mip_rel_gap: goal === 'value' ? problem.gap : problem.penaltyGap,
        mip_abs_gap: 1e-9,
        mip_feasibility_tolerance: 1e-7,
        time_limit: Math.min(timeLimit, 1e9),
      });
      highs.passModel({
        ...data,
        colCost: columns.map((column) =>
          goal === 'value' ? problem.values[column] : -problem.penalties[column],
        ),
        integrality: columns.map(() => solver.constants.variableType.integer),
      });
      const goals = goal === 'value' ? problem.goals : [];
      goals.forEach((one, k) =>
        addGoal(highs, one, {
          cost: one.weight * problem.scale,
          column: columns.length + k,
          first: 0,
          columns,
          required: problem.required,
        }),
      );
      if (best) {
        if (goal === 'value') highs.addRow(-Infinity, best.penalty, penalties);
        highs.setSolution({
          colValue: [
            ...columns.map((column) => Number(best.units.includes(column))),
            ...goals.map((one) => goalValue([{ ...one, weight: 1 }], best.units)),
          ],
        });
      }
      highs.raw.run();
      const { optimal, infeasible } = solver.constants.modelStatus;
      const status = highs.getModelStatus();
      if (status === infeasible) return { best, proven: best === null };
      const found = core.candidate(highs.getSolution().colValue);
      return { best: betterCandidate(best, found), proven: status === optimal && found !== null };
    });

  if (penalties.indices.length === 0 || start.best?.penalty === start.leastPenalty)
    return run('value', start.best);
  const fewest = run('penalty', start.best);
  // If the penalty is not proven to be the least, the second stage is not worth its time.
  return fewest.best && fewest.proven && !problem.rough ? run('value', fewest.best) : fewest;
}
