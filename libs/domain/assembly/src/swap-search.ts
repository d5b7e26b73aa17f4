import { sumOver } from './goals';
import { ROW_TOLERANCE } from './matrix';
import { FREE } from './presolve';
import { betterCandidate, type AssemblyProblem, type Candidate } from './problem';

/** An item that has just entered or left stays where it is for this many swaps. */
const TABU_SWAPS = 4;
/** The search ends after this many swaps without a better test. */
const PATIENCE = 10;

/**
 * Improves a test by tabu search (Glover 1989): it makes the best swap of one item for another, even
 * if that is a loss. Near a target nearly all tests have the same LP bound, so branching is blind,
 * and this finds a good test far sooner.
 */
export class SwapSearch {
  private readonly units: number[];
  private readonly rowSums: Float64Array;
  /** The sums of all goals, one goal after another. */
  private readonly goalSums: Float64Array;
  /** What each item adds to each of `goalSums`. */
  private readonly itemSums: Float64Array;
  /** The items that may enter. The stimuli stay as they are. */
  private readonly spare: number[] = [];
  /** The swap from which each item may move again. */
  private readonly frozenUntil: Int32Array;
  private swaps = 0;

  constructor(
    private readonly problem: AssemblyProblem,
    private best: Candidate,
  ) {
    const { matrix, status, goals } = problem;
    const sums = goals.flatMap((goal) => goal.sums);
    const units = (this.units = [...best.units]);
    this.rowSums = matrix.sums(units);
    this.goalSums = Float64Array.from(
      sums,
      ({ values, offset }) => offset + sumOver(values, units),
    );
    this.itemSums = new Float64Array(matrix.itemCount * sums.length);
    this.frozenUntil = new Int32Array(matrix.itemCount);
    const chosen = new Set(units).add(-1);
    for (let item = 0; item < matrix.itemCount; item++) {
      for (let k = 0; k < sums.length; k++)
        this.itemSums[item * sums.length + k] = sums[k].values[item] ?? 0;
      if (status[item] === FREE && !chosen.has(item) && chosen.has(matrix.stimulusColumns[item]))
        this.spare.push(item);
    }
  }

  /** The best test that it meets. It stops early once `bound` proves that test optimal. */
  run(bound: number): Candidate {
    const { problem } = this;
    for (let idle = 0; idle < PATIENCE && bound > problem.cutoff(this.best); idle++) {
      if (!this.swap()) break;
      const found = problem.candidate(this.units.toSorted((a, b) => a - b));
      if (!found || betterCandidate(this.best, found) !== found) continue;
      this.best = found;
      idle = -1;
    }
    return this.best;
  }

  /** Returns false if no swap is feasible. */
  private swap(): boolean {
    const { units, spare, frozenUntil, swaps } = this;
    const { costs, status, matrix } = this.problem;
    let most = -Infinity;
    let [from, to] = [-1, -1];
    for (let place = 0; place < units.length; place++) {
      const leaving = units[place];
      if (leaving >= matrix.itemCount || status[leaving] !== FREE || frozenUntil[leaving] > swaps)
        continue;
      this.add(leaving, -1);
      for (let k = 0; k < spare.length; k++) {
        const entering = spare[k];
        const gain = costs[entering] - costs[leaving];
        const worth = gain + this.goalsWith(entering, most - gain);
        if (worth <= most || frozenUntil[entering] > swaps || !this.fits(leaving, entering))
          continue;
        most = worth;
        from = place;
        to = k;
      }
      this.add(leaving, 1);
    }
    if (from < 0) return false;
    this.add(units[from], -1);
    this.add(spare[to], 1);
    frozenUntil[units[from]] = frozenUntil[spare[to]] = ++this.swaps + TABU_SWAPS;
    [units[from], spare[to]] = [spare[to], units[from]];
    return true;
  }

  /** What the goals are worth with this item added. A worth below `needed` need not be exact. */
  private goalsWith(item: number, needed: number): number {
    const { goalSums, itemSums } = this;
    const { goals, scale } = this.problem;
    let total = 0;
    for (let g = 0, k = 0, cell = item * goalSums.length; g < goals.length; g++) {
      const weight = goals[g].weight * scale;
      let least = goals[g].ceiling;
      for (const end = k + goals[g].sums.length; k < end; k++, cell++) {
        const sum = goalSums[k] + itemSums[cell];
        if (sum >= least) continue;
        least = sum;
        if (g === goals.length - 1 && total + weight * least <= needed) return -Infinity;
      }
      total += weight * least;
    }
    return total;
  }

  /** Whether the rows of both items hold once `entering` is added. `leaving` has already left. */
  private fits(leaving: number, entering: number): boolean {
    this.addToRows(entering, 1);
    const fits = this.meetsRowsOf(leaving) && this.meetsRowsOf(entering);
    this.addToRows(entering, -1);
    return fits;
  }

  private meetsRowsOf(item: number): boolean {
    const { byColumn, rowLower, rowUpper } = this.problem.matrix;
    const { starts, indices } = byColumn;
    for (let k = starts[item]; k < starts[item + 1]; k++) {
      const row = indices[k];
      const sum = this.rowSums[row];
      if (sum < rowLower[row] - ROW_TOLERANCE || sum > rowUpper[row] + ROW_TOLERANCE) return false;
    }
    return true;
  }

  private add(item: number, times: number): void {
    const { goalSums, itemSums } = this;
    for (let k = 0; k < goalSums.length; k++)
      goalSums[k] += times * itemSums[item * goalSums.length + k];
    this.addToRows(item, times);
  }

  private addToRows(item: number, times: number): void {
    const { starts, indices, values } = this.problem.matrix.byColumn;
    for (let k = starts[item]; k < starts[item + 1]; k++)
      this.rowSums[indices[k]] += times * values[k];
  }
}
