import { missCost, type Blueprint, type SlackModel } from '@umbra/blueprint';
import type { Model } from 'highs';
import { CoreProblem, type CoreLp } from './core';
import { addGoal, goalValue, sumOver } from './goals';
import type { Solver } from './highs';
import type { AssemblyProblem } from './problem';
import type { AssemblyRequest } from './request';
import { addSlacks } from './slacks';

type Units = readonly number[];
type Penalties = ReadonlyMap<number, number>;
/** The highest value net of the cost of misses, or the least of some penalties. */
type Aim = 'value' | Penalties;

/**
 * Optimises a test with soft constraints by HiGHS, for one aim after another. Between two aims, a
 * penalty or the cost of misses can be capped at what the best test so far has.
 */
export class SlackSearch {
  best: Units | null;
  /** False once a solve has stopped without a proof. */
  proven = true;
  private readonly core: CoreProblem;
  private readonly penaltyCaps = new Map<Penalties, number>();
  private costCap = Infinity;
  /** The value of each column that the last relaxation has settled, and NaN for the others. */
  private settled: number[] = [];

  constructor(
    private readonly solver: Solver,
    private readonly blueprint: Blueprint,
    private readonly slacks: SlackModel,
    private readonly problem: AssemblyProblem,
    private readonly request: AssemblyRequest,
  ) {
    this.core = new CoreProblem(problem, problem.freeColumns());
    this.best = (request.previous && problem.candidate(request.previous)?.units) ?? null;
  }

  /** Takes this test as the best so far, if it is feasible, within the caps and better for the aim. */
  offer(units: Units | null | undefined, aim: Aim): void {
    if (!units || !this.problem.candidate(units) || !this.isWithinCaps(units)) return;
    if (!this.best || this.scoreOf(units, aim) > this.scoreOf(this.best, aim)) this.best = units;
  }

  /** The linear relaxation comes first, as it often settles the aim in a fraction of the time. */
  optimise(aim: Aim): void {
    const { core } = this;
    if (!core.data) return;
    if (core.columns.length === 0) return this.offer(core.candidate([])?.units, aim);
    if (aim !== 'value' && this.best && this.penaltyOf(this.best, aim) === 0) return;
    this.settled = [];
    if (!this.solve(core.data, aim, false) && !this.solve(core.data, aim, true))
      this.proven = false;
  }

  capPenalty(penalties: Penalties): void {
    if (this.best) this.penaltyCaps.set(penalties, this.penaltyOf(this.best, penalties));
  }

  capCost(): void {
    if (this.best) this.costCap = missCost(this.blueprint, this.best);
  }

  /** The penalty that could have been avoided, so without that of the required units. */
  penaltyOf(units: Units, penalties: Penalties): number {
    const { required } = this.problem;
    return units.reduce(
      (sum, unit) => (required.includes(unit) ? sum : sum + (penalties.get(unit) ?? 0)),
      0,
    );
  }

  private scoreOf(units: Units, aim: Aim): number {
    if (aim !== 'value') return -this.penaltyOf(units, aim);
    const value = sumOver(this.request.values, units) + goalValue(this.problem.goals, units);
    return value - missCost(this.blueprint, units);
  }

  private isWithinCaps(units: Units): boolean {
    return (
      missCost(this.blueprint, units) <= this.costCap * (1 + 1e-9) + 1e-6 &&
      [...this.penaltyCaps].every(([penalties, cap]) => this.penaltyOf(units, penalties) <= cap)
    );
  }

  /** Returns whether the best test is now proven optimal, or it is proven that there is none. */
  private solve(data: CoreLp, aim: Aim, integer: boolean): boolean {
    const { solver, core, problem, request } = this;
    // A relative gap would grow with the cost of unavoidable misses, and hide a real loss of value.
    const gap = aim === 'value' ? Math.max(problem.gap / problem.scale, 1e-9) : 0.99;
    return solver.withModel((highs) => {
      highs.options.set({
        output_flag: false,
        mip_rel_gap: 0,
        mip_abs_gap: gap,
        mip_feasibility_tolerance: 1e-7,
        // On models as small as these, restarts and heuristics cost more than they save.
        mip_allow_restart: false,
        mip_heuristic_run_feasibility_jump: false,
        mip_heuristic_run_rins: false,
        mip_heuristic_run_rens: false,
        mip_heuristic_run_root_reduced_cost: false,
        time_limit: Math.min(request.timeLimit ?? Infinity, 1e9),
      });
      this.buildModel(highs, data, aim, integer);
      const { best } = this;
      if (best && integer)
        highs.setSolution({
          indices: [...core.columns.keys()],
          values: core.columns.map((unit) => Number(best.includes(unit))),
        });
      highs.raw.run();
      const { optimal, infeasible } = solver.constants.modelStatus;
      const status = highs.getModelStatus();
      if (status === infeasible) return best === null;
      const { colValue, colDual } = highs.getSolution();
      const found = core.candidate(colValue)?.units;
      this.offer(found, aim);
      if (status !== optimal || !this.best) return false;
      if (integer) return found !== undefined && this.isWithinCaps(found);
      // A test that moves a column off its bound loses at least its reduced cost from the optimum.
      const room = highs.getObjectiveValue() - this.scoreOf(this.best, aim);
      this.settled = core.columns.map((_, k) =>
        Math.abs(colDual[k]) > room + 1e-4 ? Math.round(colValue[k]) : NaN,
      );
      return room <= gap;
    });
  }

  private buildModel(highs: Model, data: CoreLp, aim: Aim, integer: boolean): void {
    const { solver, request } = this;
    const { columns } = this.core;
    const { required } = this.problem;
    const goals = aim === 'value' ? this.problem.goals : [];
    highs.passModel({
      ...data,
      offset: aim === 'value' ? sumOver(request.values, required) : 0,
      colCost: columns.map((unit) =>
        aim === 'value' ? (request.values[unit] ?? 0) : -(aim.get(unit) ?? 0),
      ),
      colLower: columns.map((_, k) => Number(this.settled[k] === 1)),
      colUpper: columns.map((_, k) => Number(this.settled[k] !== 0)),
      ...(integer && { integrality: columns.map(() => solver.constants.variableType.integer) }),
    });
    goals.forEach((goal, k) =>
      addGoal(highs, goal, {
        cost: goal.weight,
        column: columns.length + k,
        first: 0,
        columns,
        required,
      }),
    );
    const cost = addSlacks(solver, highs, this.slacks, {
      columnOf: new Map(columns.map((unit, column) => [unit, column])),
      required: new Set(required),
      next: columns.length + goals.length,
      gain: aim === 'value' ? -1 : 0,
      integer,
    });
    if (this.costCap < Infinity) highs.addRow(-Infinity, this.costCap * (1 + 1e-10) + 1e-7, cost);
    for (const [penalties, cap] of this.penaltyCaps) {
      const indices = [...columns.keys()].filter((k) => penalties.get(columns[k]));
      const values = indices.map((k) => penalties.get(columns[k]) ?? 0);
      highs.addRow(-Infinity, cap, { indices, values });
    }
  }
}
