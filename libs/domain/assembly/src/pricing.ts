import type { ItemSet } from '@umbra/blueprint';
import type { ConstraintMatrix } from './matrix';
import { FORBIDDEN, FREE } from './presolve';
import type { AssemblyProblem } from './problem';
import type { Duals } from './warm-start';

/**
 * Decides by reduced cost which free columns enter the core. A stimulus outside the core is priced
 * whole, with its best items, and none of its items enters without it.
 */
export class ColumnPricer {
  /** The core's columns. */
  inside: number[] = [];
  /** The items that come with their stimuli, as in `Core`. */
  readonly tied: Uint8Array;
  private problem!: AssemblyProblem;
  /** 1 for each free column that is not in the core. */
  private readonly isOutside: Uint8Array;
  /** The most that a test gains by having each outside column, at the latest dual prices. */
  private readonly gains: Float64Array;
  private readonly sorted: Float64Array;
  private admitted = 0;

  constructor({ model: { columns } }: ConstraintMatrix) {
    this.isOutside = new Uint8Array(columns);
    this.tied = new Uint8Array(columns);
    this.gains = new Float64Array(columns);
    this.sorted = new Float64Array(columns + 1);
  }

  /** Starts on a problem, with an empty core. */
  reset(problem: AssemblyProblem): void {
    const { isOutside } = this;
    const { status } = (this.problem = problem);
    for (let column = 0; column < status.length; column++)
      isOutside[column] = status[column] === FREE ? 1 : 0;
    this.inside = [];
    this.admitted = 0;
    this.tied.fill(0);
  }

  /**
   * Computes the gain of each outside column at these dual prices, and returns the most that they
   * could add to the objective together.
   */
  price(duals: Duals, scale = 1): number {
    const { problem, gains, isOutside } = this;
    this.findReducedCosts(duals, scale);
    let total = 0;
    for (const set of problem.matrix.model.sets) {
      if (isOutside[set.column]) total += Math.max(0, this.priceSet(set));
      else
        for (const item of set.items) if (isOutside[item] && gains[item] > 0) total += gains[item];
    }
    const { discrete } = problem.matrix;
    for (let k = 0; k < discrete.length; k++) {
      const item = discrete[k];
      if (gains[item] > 0 && isOutside[item]) total += gains[item];
    }
    return total;
  }

  /** Adds these columns to the core. An item whose stimulus stays outside is left out. */
  admit(columns: readonly number[]): void {
    const { isOutside } = this;
    const { stimulusColumns } = this.problem.matrix;
    for (let k = columns.length - 1; k >= 0; k--) {
      const column = columns[k];
      if (column >= isOutside.length || !isOutside[column]) continue;
      const stimulus = stimulusColumns[column];
      if (stimulus < 0 || !isOutside[stimulus]) this.enter(column, true);
    }
  }

  /**
   * Adds about this many columns: those with the highest gain, of at least `leastGain`. Returns
   * false if it added none.
   */
  admitBest(count: number, leastGain = -Infinity): boolean {
    const { gains, isOutside, admitted: before } = this;
    const { itemCount, model, stimulusColumns } = this.problem.matrix;
    const least = Math.max(
      leastGain,
      count < gains.length ? this.kthHighestGain(count) : -Infinity,
    );
    const last: number[] = [];
    for (let column = 0; column < gains.length; column++) {
      if (gains[column] < least || !isOutside[column]) continue;
      const stimulus = stimulusColumns[column];
      if (gains[column] === least) last.push(column);
      else this.enter(column, stimulus >= 0 && gains[column] === gains[stimulus]);
    }
    // A stimulus has the same gain as its best items, and brings them all.
    for (let k = last.length - 1; k >= 0 && this.admitted < before + count; k--) {
      const items = last[k] < itemCount ? [] : model.sets[last[k] - itemCount].items;
      this.admit([...items.filter((item) => gains[item] === least), last[k]]);
    }
    return this.admitted > before;
  }

  /** `isLikely` says whether the item is expected in any test that has its stimulus. */
  private enter(column: number, isLikely: boolean): void {
    const { status, matrix } = this.problem;
    const stimulus = matrix.stimulusColumns[column];
    this.isOutside[column] = 0;
    this.admitted++;
    if (matrix.linkRows[column] >= 0 && status[stimulus] === FREE) {
      const { items, fewest } = matrix.model.sets[stimulus - matrix.itemCount];
      let available = 0;
      for (const item of items) if (status[item] !== FORBIDDEN) available++;
      if (isLikely || available === fewest) this.tied[column] = 1;
      // An item that cannot be left out needs no column of its own.
      if (available === fewest) return;
    }
    this.inside.push(column);
  }

  private findReducedCosts(duals: Duals, scale: number): void {
    const { problem, gains } = this;
    const { starts, indices, values } = problem.matrix.byRow;
    const rows = problem.requiredSums.length;
    gains.set(problem.costs);
    for (let d = 0; d < duals.length; d++) {
      const row = duals[d][0];
      const price = duals[d][1] * scale;
      if (row < rows) {
        for (let k = starts[row], end = starts[row + 1]; k < end; k++)
          gains[indices[k]] -= price * values[k];
        continue;
      }
      const weights =
        row === rows
          ? problem.penalties
          : (problem.goals.flatMap(({ sums }) => sums)[row - rows - 1]?.values ?? []);
      for (let column = 0; column < weights.length; column++)
        gains[column] -= price * weights[column];
    }
  }

  /** The gain of a stimulus with its best items. Each item's gain becomes that of a set with it. */
  private priceSet({ column, items, fewest, most }: ItemSet): number {
    const { gains, isOutside, sorted } = this;
    let count = 0;
    for (let k = 0; k < items.length; k++) {
      if (!isOutside[items[k]]) continue;
      const gain = gains[items[k]];
      let at = count++;
      for (; at > 0 && sorted[at - 1] < gain; at--) sorted[at] = sorted[at - 1];
      sorted[at] = gain;
    }
    let total = gains[column];
    let taken = 0;
    while (taken < count && (taken < fewest || (taken < most && sorted[taken] > 0)))
      total += sorted[taken++];
    // Another item would replace the worst one taken, if the set is full or the worst one was taken
    // only to reach `fewest`.
    const worst = taken > 0 ? sorted[taken - 1] : 0;
    const displaced = taken === most ? worst : Math.min(worst, 0);
    for (let k = 0; k < items.length; k++)
      gains[items[k]] = total + Math.min(0, gains[items[k]] - displaced);
    return (gains[column] = total);
  }

  /** It is found with a min-heap. With fewer than k outside columns, it is -Infinity. */
  private kthHighestGain(k: number): number {
    const { gains, isOutside, sorted: heap } = this;
    heap.fill(-Infinity, 0, k);
    let least = -Infinity;
    for (let column = 0; column < gains.length; column++) {
      const gain = gains[column];
      if (gain <= least || !isOutside[column]) continue;
      let at = 0;
      for (let child = 1; child < k; at = child, child = 2 * at + 1) {
        if (child + 1 < k && heap[child + 1] < heap[child]) child++;
        if (heap[child] >= gain) break;
        heap[at] = heap[child];
      }
      heap[at] = gain;
      least = heap[0];
    }
    return least;
  }
}
