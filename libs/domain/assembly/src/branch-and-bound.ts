import { betterCandidate, type AssemblyProblem, type Candidate } from './problem';
import type { LpRelaxation } from './relaxation';
import { SwapSearch } from './swap-search';

const INTEGRALITY_TOLERANCE = 1e-6;
/** A column with at least this value is tried in the test first, which reaches a whole test sooner. */
const ROUND_UP_FROM = 0.3;
/** Is added to each estimated loss. Where there are no losses, the most fractional column wins. */
const LEAST_LOSS = 1e-5;
/** Only this many columns, the most fractional, have their losses estimated. */
const MAX_CANDIDATES = 4;

/** A depth-first search for the best test in the core that the relaxation holds. */
export class BranchAndBound {
  /** How many times it has branched. */
  nodes = 0;
  private cutoff: number;

  /** No test of the whole problem beats `bound`, and those at or below `floor` are not looked for. */
  constructor(
    private readonly problem: AssemblyProblem,
    private readonly relaxation: LpRelaxation,
    public best: Candidate | null,
    private readonly limits: {
      readonly bound: number;
      readonly floor: number;
      readonly nodes: number;
    },
  ) {
    this.cutoff = Math.max(limits.floor, problem.cutoff(best));
  }

  /** Returns true if it proves that no test in the core beats `floor`, and `best` by more than the gap. */
  explore(depth = 0): boolean {
    const { simplex } = this.relaxation;
    for (;;) {
      const outcome = simplex.solve(this.cutoff);
      if (outcome !== 'optimal') return outcome !== 'unsolved';
      if (this.roundPenaltyUp()) continue;
      const column = this.branchingColumn();
      if (column < 0) return this.acceptSolution();
      if (this.nodes >= this.limits.nodes) return false;
      this.nodes++;

      const { bound } = simplex;
      const first = simplex.values[column] >= ROUND_UP_FROM ? 1 : 0;
      simplex.save(depth);
      simplex.fix(column, first);
      if (!this.explore(depth + 1)) return false;
      if (bound <= this.cutoff) return true;
      simplex.restore(depth);
      simplex.fix(column, 1 - first);
    }
  }

  /** Takes the LP's whole solution. Returns false if the search has to stop. */
  private acceptSolution(): boolean {
    const { problem, relaxation, best } = this;
    let found = relaxation.candidate();
    if (found && problem.goals.length > 0)
      found = new SwapSearch(problem, found).run(this.limits.bound);
    this.best = betterCandidate(best, found);
    this.cutoff = Math.max(this.limits.floor, problem.cutoff(this.best));
    return relaxation.simplex.bound <= this.cutoff && !(problem.rough && this.best !== best);
  }

  /**
   * Raises the LP's lower bound on the penalty to the least that a real test can have, and returns
   * whether it did. Otherwise the LP can take a fraction of an ineligible item, which makes its
   * bound far too high.
   */
  private roundPenaltyUp(): boolean {
    const { simplex, penaltyRow, fixedPenalty } = this.relaxation;
    if (penaltyRow < 0) return false;
    const least = this.problem.leastPenalty(simplex.bound) - fixedPenalty;
    if (simplex.values[penaltyRow] >= least - INTEGRALITY_TOLERANCE) return false;
    simplex.lower[penaltyRow] = least;
    return true;
  }

  /**
   * The fractional column whose two branches lose the most, stimuli before items, or -1 if there
   * is none.
   */
  private branchingColumn(): number {
    const { simplex, columns } = this.relaxation;
    const { basic, size } = simplex.basis;
    const { values } = simplex;
    const [items, stimuli]: number[][] = [[], []];
    for (let p = 0; p < size; p++) {
      const k = basic[p];
      if (k < columns.length && Math.min(values[k], 1 - values[k]) > INTEGRALITY_TOLERANCE)
        (columns[k] < this.problem.matrix.itemCount ? items : stimuli).push(k);
    }
    const fractional = stimuli.length > 0 ? stimuli : items;
    if (fractional.length === 0) return -1;
    const room = simplex.bound - this.cutoff;
    this.fixByReducedCost(room);
    if (fractional.length === 1) return fractional[0];

    const most = Math.min(room, this.problem.bigM);
    let chosen = fractional[0];
    let highest = 0;
    fractional.sort((a, b) => Math.abs(values[a] - 0.5) - Math.abs(values[b] - 0.5));
    for (const k of fractional.slice(0, MAX_CANDIDATES)) {
      const { down, up } = simplex.losses(k);
      const priority =
        (Math.min(most, down * values[k]) + LEAST_LOSS * values[k]) *
        (Math.min(most, up * (1 - values[k])) + LEAST_LOSS * (1 - values[k]));
      if (priority <= highest) continue;
      chosen = k;
      highest = priority;
    }
    return chosen;
  }

  /** A column whose reduced cost exceeds what the node can still gain stays where it is. */
  private fixByReducedCost(room: number): void {
    const { simplex, columns } = this.relaxation;
    const { reducedCosts, sides } = simplex;
    for (let k = 0; k < columns.length; k++) {
      if (sides[k] !== 0 && Math.abs(reducedCosts[k]) >= room)
        simplex.fix(k, reducedCosts[k] > 0 ? 1 : 0);
    }
  }
}
