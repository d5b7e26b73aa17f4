import type { ModelData, ObjectiveSense, SparseEntriesInput } from 'highs';
import { ROW_TOLERANCE, type SparseMatrix } from './matrix';
import type { Candidate, AssemblyProblem } from './problem';

/** The core's LP as HiGHS takes it, stored by column in typed arrays. */
export type CoreLp = ModelData &
  Readonly<Record<'colCost' | 'rowLower' | 'rowUpper', Float64Array>> & {
    readonly offset: number;
    readonly matrix: SparseMatrix;
  };

const MAXIMISE = -1 as ObjectiveSense;

/**
 * The problem restricted to some of its free columns, called "the core" for short. The other free
 * columns are fixed at 0, and rows that the core's columns cannot violate are dropped. The time of
 * a solve grows with the size of the LP, so a small core is much faster than the whole problem.
 */
export class CoreProblem {
  /** The problem's row for each row of the core. */
  readonly rows: number[] = [];
  /** Null if some row cannot be met with these columns. */
  readonly data: CoreLp | null;

  constructor(
    readonly problem: AssemblyProblem,
    readonly columns: readonly number[],
  ) {
    const { matrix, requiredSums } = problem;
    const { starts, indices, values } = matrix.byColumn;
    const least = requiredSums.slice();
    const most = requiredSums.slice();
    let entries = 0;
    for (const column of columns) {
      entries += starts[column + 1] - starts[column];
      for (let k = starts[column]; k < starts[column + 1]; k++)
        (values[k] < 0 ? least : most)[indices[k]] += values[k];
    }

    const position = new Int32Array(least.length).fill(-1);
    const rowLower: number[] = [];
    const rowUpper: number[] = [];
    for (let row = 0; row < least.length; row++) {
      const lower = matrix.rowLower[row];
      const upper = matrix.rowUpper[row];
      if (
        lower > upper ||
        most[row] < lower - ROW_TOLERANCE ||
        least[row] > upper + ROW_TOLERANCE
      ) {
        this.data = null;
        return;
      }
      if (least[row] >= lower - ROW_TOLERANCE && most[row] <= upper + ROW_TOLERANCE) continue;
      position[row] = this.rows.push(row) - 1;
      rowLower.push(lower - requiredSums[row]);
      rowUpper.push(upper - requiredSums[row]);
    }

    const numCols = columns.length;
    const numRows = this.rows.length;
    const colCost = new Float64Array(numCols);
    const keptStarts = new Int32Array(numCols + 1);
    const keptIndices = new Int32Array(entries);
    const keptValues = new Float64Array(entries);
    let kept = 0;
    for (let c = 0; c < numCols; c++) {
      const column = columns[c];
      for (let k = starts[column]; k < starts[column + 1]; k++) {
        if (position[indices[k]] < 0) continue;
        keptIndices[kept] = position[indices[k]];
        keptValues[kept++] = values[k];
      }
      keptStarts[c + 1] = kept;
      colCost[c] = problem.costs[column];
    }
    this.data = {
      numCols,
      numRows,
      sense: MAXIMISE,
      offset: problem.required.reduce((sum, unit) => sum + problem.values[unit], 0),
      colCost,
      colLower: new Float64Array(numCols),
      colUpper: new Float64Array(numCols).fill(1),
      rowLower: new Float64Array(rowLower),
      rowUpper: new Float64Array(rowUpper),
      matrix: {
        format: 'csc',
        numCols,
        numRows,
        starts: keptStarts,
        indices: keptIndices.subarray(0, kept),
        values: keptValues.subarray(0, kept),
      },
    };
  }

  /** The entries of a row that sums the penalties. */
  penaltyEntries(): SparseEntriesInput {
    const weights = this.columns.map((column) => this.problem.penalties[column]);
    return {
      indices: [...weights.keys()].filter((k) => weights[k] > 0),
      values: weights.filter((w) => w > 0),
    };
  }

  /** Turns an integer solution of the core into a test. Returns null if that test is infeasible. */
  candidate(solution: ArrayLike<number>): Candidate | null {
    const chosen = this.columns.filter((_, k) => solution[k] > 0.5);
    return this.problem.candidate(chosen.concat(this.problem.required).sort((a, b) => a - b));
  }
}
