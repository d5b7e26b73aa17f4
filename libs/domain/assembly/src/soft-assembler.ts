import {
  asHardConstraint,
  missCost,
  slackModel,
  type Blueprint,
  type Constraint,
  type SlackModel,
  type SoftConstraint,
} from '@umbra/blueprint';
import { Assembler } from './assembler';
import { sumOver } from './goals';
import type { Solver } from './highs';
import { ConstraintMatrix } from './matrix';
import { AssemblyProblem } from './problem';
import { SolverTimeoutError, type Assembly, type AssemblyRequest } from './request';
import { SlackSearch } from './slack-search';

export interface SoftAssemblyRequest extends AssemblyRequest {
  /**
   * Items to avoid even if a soft constraint is then missed. Each must also be in `penalties`, with
   * one weight that exceeds the other penalties of any test together.
   */
  readonly avoided?: readonly number[];
}

/**
 * Assembles optimal tests for a blueprint with soft constraints.
 *
 * 1. Of the tests with the fewest `avoided` items, it finds the one with the highest value net of
 *    the cost of its misses.
 * 2. Of those whose misses cost no more than that one's, it returns the one with the least penalty,
 *    and then the highest net value. So other penalties never add to the cost of misses.
 */
export class SoftAssembler {
  /** Takes the soft constraints as hard ones, which is far quicker than a model with slacks. */
  private readonly strict: Assembler;
  private readonly matrix: ConstraintMatrix;
  private readonly slacks: SlackModel;
  private readonly leastMissCost: number;

  constructor(
    private readonly solver: Solver,
    private readonly blueprint: Blueprint,
    hard: readonly Constraint[] = blueprint.constraints,
  ) {
    const { softConstraints: soft = [] } = blueprint;
    this.strict = new Assembler(solver, blueprint, {
      constraints: [...hard, ...soft.map(asHardConstraint)],
    });
    this.matrix = ConstraintMatrix.of(blueprint, hard);
    this.slacks = slackModel(blueprint);
    this.leastMissCost = soft.reduce((least, one) => Math.min(least, leastCostOf(one)), Infinity);
  }

  /** Returns the best test, or null if no test meets the hard constraints and the request. */
  assemble(request: SoftAssemblyRequest): Assembly | null {
    const { solver, blueprint, matrix } = this;
    const { limits, penalties = new Map<number, number>() } = request;
    const problem = new AssemblyProblem(
      limits ? matrix.withNarrowerBounds(limits) : matrix,
      blueprint.length,
      request,
    );
    if (problem.isContradictory()) return null;
    const strict = this.withoutMisses(request);
    if (strict && this.isNoMissWorthwhile(strict, problem, request)) return strict;

    const search = new SlackSearch(solver, blueprint, this.slacks, problem, request);
    if (request.avoided?.length) {
      const avoided = new Map(request.avoided.map((item) => [item, 1]));
      search.offer(strict?.units, avoided);
      search.optimise(avoided);
      search.capPenalty(avoided);
    }
    search.offer(strict?.units, 'value');
    search.optimise('value');

    if (search.best && search.penaltyOf(search.best, penalties) > 0) {
      if (
        search.proven &&
        strict?.path !== 'fallback' &&
        strict &&
        missCost(blueprint, search.best) === 0
      )
        return strict;
      search.capCost();
      search.offer(strict?.units, penalties);
      search.optimise(penalties);
      search.capPenalty(penalties);
      search.optimise('value');
    }

    const { best: units, proven } = search;
    if (units)
      return { units, path: proven ? 'mip' : 'fallback', warmStart: strict?.warmStart ?? null };
    if (proven) return null;
    throw new SolverTimeoutError(
      'The solver stopped before it found a test, or a proof that there is none.',
    );
  }

  /** The best test that misses nothing. Null if there is none, or none was found in time. */
  withoutMisses(request: AssemblyRequest): Assembly | null {
    try {
      return this.strict.assemble(request);
    } catch (error) {
      if (error instanceof SolverTimeoutError) return null;
      throw error;
    }
  }

  dispose(): void {
    this.strict.dispose();
  }

  /** Whether any miss costs more than the most valuable items of the pool would gain over this test. */
  private isNoMissWorthwhile(
    { units }: Assembly,
    problem: AssemblyProblem,
    { values, avoided = [] }: SoftAssemblyRequest,
  ): boolean {
    const { required, goals } = problem;
    const { itemCount, length } = this.blueprint;
    if (
      goals.length > 0 ||
      avoided.some((item) => units.includes(item) && !required.includes(item))
    )
      return false;
    const open = length - required.filter((unit) => unit < itemCount).length;
    const top = Float64Array.from(problem.freeColumns(), (unit) => values[unit] ?? 0)
      .sort()
      .reverse()
      .subarray(0, open);
    const most = top.reduce((sum, value) => sum + value, sumOver(values, required));
    return most - sumOver(values, units) < this.leastMissCost;
  }
}

/** A rule in whole numbers is missed by at least 1. Any other can be missed by next to nothing. */
function leastCostOf({ rules, weight }: SoftConstraint): number {
  const isWhole = (value: number): boolean => Math.round(value) === value;
  const whole = rules.every(
    (rule) =>
      rule.kind !== 'mean' &&
      isWhole(rule.lower) &&
      isWhole(rule.upper) &&
      (rule.kind === 'per-stimulus' || rule.weights.every(isWhole)),
  );
  return whole ? weight : 0;
}
