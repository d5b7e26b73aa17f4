import { BranchAndBound } from './branch-and-bound';
import type { ColumnPricer } from './pricing';
import type { AssemblyProblem, Candidate } from './problem';
import type { LpRelaxation } from './relaxation';
import type { AssemblyRequest } from './request';
import type { SimplexBasis, WarmStart } from './warm-start';

/** A smaller gain than this is within the tolerance of the simplex method, and counts as none. */
const NO_GAIN = 1e-9;
/**
 * The columns that the first core has beyond the previous test: `base`, one for each unit still to
 * choose and, if that test has a penalty, `reserve` and `perPenalty` for each point of it. Without
 * a feasible previous test, `cold` takes the place of the last two.
 */
const CORE_SIZE = { base: 10, reserve: 20, perPenalty: 5, cold: 70 };
/** The core first widens by this many columns, and then by more each time. */
const FIRST_GROWTH = 20;
/** The nodes of the first round of branching, and of the first that may dive to any depth. */
const FIRST_NODES = { discrete: 1, withSets: 30, dive: 100 };
/** How far below the bound the rounds between those look, as shares of the best test's value. */
const REACH = { first: 3e-4, last: 0.05 };

/** A node of a larger core counts as more than one against the limit, since it takes longer. */
const USUAL_CORE_SIZE = 200;

/** The limits of one round of branching. */
interface Round {
  /** It looks only for tests whose objective is at most this far below the bound. */
  readonly reach: number;
  readonly nodes: number;
  /** How many columns may join the core before it. */
  readonly columns: number;
}

const WHOLE_SEARCH: Round = { reach: Infinity, nodes: Infinity, columns: Infinity };

/**
 * Solves one problem on its LP. It works on a core of promising columns, and widens the core until
 * the dual prices prove that no column outside it could improve the test.
 */
export class LpSearch {
  best: Candidate | null;
  warmStart: WarmStart | null;
  /** No test has a lower penalty. */
  leastPenalty = 0;
  nodes = 0;
  /** No test has a higher objective. */
  private bound = Infinity;
  private basis: SimplexBasis | null;

  constructor(
    private readonly problem: AssemblyProblem,
    private readonly relaxation: LpRelaxation,
    private readonly pricer: ColumnPricer,
    { previous, warmStart = null }: Pick<AssemblyRequest, 'previous' | 'warmStart'>,
  ) {
    this.best = previous ? problem.candidate(previous) : null;
    this.basis = this.warmStart = warmStart;
    this.chooseCore(previous ?? []);
  }

  /** Returns false if the MIP solver has to take over. */
  run(nodeLimit: number): boolean {
    const outcome = this.solveRoot();
    return outcome === 'open' ? this.branch(nodeLimit) : outcome === 'settled';
  }

  private chooseCore(previous: readonly number[]): void {
    const { problem, pricer, best, warmStart } = this;
    const { base, reserve, perPenalty, cold } = CORE_SIZE;
    pricer.reset(problem);
    pricer.admit(previous);
    // Basic stimuli are left out. One can stay basic at 0 indefinitely, and would be in every core.
    pricer.admit(warmStart?.basic.filter((unit) => unit < problem.matrix.itemCount) ?? []);
    pricer.price(warmStart?.duals ?? [], problem.scale);
    // Replacing ineligible units changes the dual prices most, so a penalty widens the core.
    const more = !best ? cold : best.penalty && reserve + perPenalty * best.penalty;
    pricer.admitBest(base + more + Math.max(0, previous.length - problem.required.length));
  }

  /** Solves the whole problem's LP. It is `open` if that leaves room for a better test. */
  private solveRoot(): 'settled' | 'open' | 'unsolved' {
    const { problem, pricer, relaxation } = this;
    for (let growth = FIRST_GROWTH; ; growth = Math.ceil(1.5 * growth)) {
      this.load(pricer.inside.slice(), []);
      const outcome = this.solveCore();
      if (outcome === 'infeasible') {
        // The columns that gain most along the ray are those that the core lacks.
        pricer.price(relaxation.duals(problem.bigM));
        growth *= 2;
      } else if (outcome !== 'narrow') return outcome;
      relaxation.retie();
      if (!pricer.admitBest(growth) && outcome === 'infeasible')
        return this.best ? 'unsolved' : 'settled';
    }
  }

  /** Solves the core's LP, and prices the other columns. It is `narrow` if one of them gains. */
  private solveCore(): 'settled' | 'open' | 'unsolved' | 'narrow' | 'infeasible' {
    const { problem, pricer, relaxation } = this;
    const { simplex, penaltyRow } = relaxation;
    for (;;) {
      const outcome = simplex.solve(-Infinity);
      if (outcome === 'unsolved') return outcome;
      this.basis = relaxation.basis();
      if (outcome === 'infeasible') return outcome;
      const duals = relaxation.duals();
      const gain = pricer.price(duals);
      this.bound = simplex.bound + gain;
      if (this.leastPenalty === 0) {
        const unscaled = duals.map(([row, price]) => [row, price / problem.scale] as const);
        this.warmStart = { ...this.basis, duals: unscaled };
      }
      if (this.bound <= problem.cutoff(this.best)) return 'settled';
      if (gain > NO_GAIN) return 'narrow';
      // Penalties are whole numbers, so the LP's fraction of one is rounded up.
      const least = problem.leastPenalty(this.bound);
      if (least <= this.leastPenalty || penaltyRow < 0) return 'open';
      simplex.lower[penaltyRow] = this.leastPenalty = least;
    }
  }

  /**
   * Branches in rounds. After each, the root's reduced costs show which columns could still be in
   * a better test. Those join the core, and the others leave it.
   */
  private branch(nodeLimit: number): boolean {
    const { problem, pricer, relaxation, bound } = this;
    const rootColumns = relaxation.columns;
    const reducedCosts = rootColumns.map((_, k) => relaxation.simplex.reducedCosts[k]);
    const rounds = this.rounds();
    for (let round = rounds.next().value, budget = nodeLimit; ;) {
      const cost = Math.max(1, relaxation.columns.length / USUAL_CORE_SIZE);
      const nodes = Math.min(round.nodes, Math.floor(budget / cost));
      const floor = bound - round.reach;
      const search = new BranchAndBound(problem, relaxation, this.best, { bound, floor, nodes });
      const proven = search.explore();
      const improved = search.best !== this.best;
      this.best = search.best;
      this.nodes += search.nodes;
      budget -= cost * search.nodes;
      const room = bound - problem.cutoff(this.best);
      if (room <= 0 || (improved && problem.rough)) return true;
      if (!proven && search.nodes < round.nodes) return false;

      const isCoreSettled = proven && room <= round.reach;
      round = isCoreSettled ? WHOLE_SEARCH : rounds.next().value;
      const reach = Math.min(room, round.reach);
      if (!pricer.admitBest(round.columns, -reach) && isCoreSettled) return true;
      this.loadUnsettled(rootColumns, reducedCosts, reach);
    }
  }

  /**
   * The limits of each round of branching. An unrestricted depth-first search often finds a poor
   * test first, which prunes little. So after a short first round, the next ones look only near the
   * bound, and further each time. With a goal those rounds are skipped, because the swap search
   * improves a poor test.
   */
  private *rounds(): Generator<Round, never> {
    const { problem, best } = this;
    if (best && problem.goals.length === 0 && !problem.rough) {
      const hasSets = problem.matrix.model.sets.length > 0;
      yield { ...WHOLE_SEARCH, nodes: hasSets ? FIRST_NODES.withSets : FIRST_NODES.discrete };
      for (let share = REACH.first; share < REACH.last; share *= 2)
        yield { ...WHOLE_SEARCH, reach: share * best.value };
    }
    // The room shrinks as better tests are found, so the likeliest columns join first.
    for (let size = 1; ; size *= 4)
      yield { reach: Infinity, nodes: size * FIRST_NODES.dive, columns: size * FIRST_GROWTH };
  }

  /** Loads the core without the columns whose reduced costs at the root exceed the room. */
  private loadUnsettled(
    rootColumns: readonly number[],
    reducedCosts: readonly number[],
    room: number,
  ): void {
    const { itemCount, stimulusColumns } = this.problem.matrix;
    const dropped = new Set(rootColumns.filter((_, k) => reducedCosts[k] <= -room));
    // A stimulus and its items keep their columns, since each depends on the others.
    const chosen = rootColumns.filter(
      (column, k) => reducedCosts[k] >= room && column < itemCount && stimulusColumns[column] < 0,
    );
    const columns = this.pricer.inside.filter(
      (column) =>
        !dropped.has(column) && !dropped.has(stimulusColumns[column]) && !chosen.includes(column),
    );
    this.load(columns, chosen);
  }

  private load(columns: readonly number[], chosen: readonly number[]): void {
    const {
      problem,
      leastPenalty,
      basis,
      pricer: { tied },
    } = this;
    this.relaxation.load(problem, { columns, chosen, tied, leastPenalty }, basis);
  }
}
