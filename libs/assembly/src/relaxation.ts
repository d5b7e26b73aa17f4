import type { Model, ModelData, SparseEntriesInput } from 'highs';
import type { Core } from './core';
import type { Solver } from './highs';
import type { Duals } from './pricing';

/** An LP's optimum in the whole model's numbering, from which a similar LP starts. */
export interface WarmStart {
  readonly duals: Duals;
  /** The simplex basis, as the few columns and rows that differ from the all-slack one. */
  readonly basic: readonly number[];
  readonly atOne: readonly number[];
  readonly rowsAtLower: readonly number[];
  readonly rowsAtUpper: readonly number[];
}

/** A bound on a core's objective, with the prices that give it. */
export interface Priced {
  readonly bound: number;
  readonly warmStart: WarmStart;
}

export interface Optimum {
  readonly bound: number;
  readonly solution: Float64Array;
  readonly reducedCosts: Float64Array;
  readonly rowDuals: Float64Array;
}

/** `unsolved` proves nothing: the simplex method gave up. */
export type Outcome = Optimum | 'infeasible' | 'unsolved';

/** The primal method, without perturbation, now and then gives up on these degenerate LPs. */
const DUAL_SIMPLEX = 1;
const STATUS = { lower: 0, basic: 1, upper: 2 };

/** One HiGHS instance that solves the linear relaxations of one core after another. */
export class Relaxation {
  private readonly highs: Model;

  constructor(private readonly solver: Solver) {
    this.highs = solver.createModel();
    // These solves take a few pivots, so any preparation costs more than it saves.
    this.highs.options.set({
      output_flag: false,
      presolve: 'off',
      solver: 'simplex',
      simplex_strategy: DUAL_SIMPLEX,
      simplex_scale_strategy: 0,

      dual_simplex_cost_perturbation_multiplier: 0,
      // Without perturbation the method can cycle.
      simplex_iteration_limit: 50_000,
    });
  }

  /** The outcome depends on the arguments alone, whatever was solved before. */
  solve({ columns, rows }: Core, data: ModelData, start: WarmStart | null): Outcome {
    this.highs.passModel(data);
    if (!start) return this.run();
    const colStatus = columns.map((column) =>
      start.basic.includes(column)
        ? STATUS.basic
        : start.atOne.includes(column)
          ? STATUS.upper
          : STATUS.lower,
    );
    const rowStatus = rows.map((row) =>
      start.rowsAtUpper.includes(row)
        ? STATUS.upper
        : start.rowsAtLower.includes(row)
          ? STATUS.lower
          : STATUS.basic,
    );
    // The old basis may not fit this core exactly. HiGHS completes it.
    this.highs.setBasis({
      colStatus: new Int32Array(colStatus),
      rowStatus: new Int32Array(rowStatus),
    });
    return this.run();
  }

  /** Continues from the last solve, under other bounds. */
  withBounds(lower: Float64Array, upper: Float64Array): Outcome {
    this.highs.changeColsBounds({ kind: 'range', from: 0, to: lower.length - 1 }, lower, upper);
    return this.run();
  }

  /** Continues from the last solve with one more row. */
  withCut(entries: SparseEntriesInput, least: number): Outcome {
    this.highs.addRow(least, Infinity, entries);
    return this.run();
  }

  /** For the optimum that `solve` has just returned. */
  warmStart({ columns, rows, problem }: Core, { solution, rowDuals }: Optimum): WarmStart {
    const { colStatus, rowStatus } = this.highs.getBasis();
    const duals: [number, number][] = [];
    rows.forEach((row, k) => {
      if (row < problem.matrix.model.sharedRows && rowDuals[k] !== 0)
        duals.push([row, rowDuals[k] / problem.scale]);
    });
    return {
      duals,
      basic: columns.filter((_, k) => colStatus[k] === STATUS.basic),
      atOne: columns.filter((_, k) => colStatus[k] !== STATUS.basic && solution[k] > 0.5),
      rowsAtLower: rows.filter((_, k) => rowStatus[k] === STATUS.lower),
      rowsAtUpper: rows.filter((_, k) => rowStatus[k] === STATUS.upper),
    };
  }

  /** WASM memory is not collected. */
  dispose(): void {
    this.highs.dispose();
  }

  private run(): Outcome {
    const { highs } = this;
    const { optimal, infeasible } = this.solver.constants.modelStatus;
    highs.raw.run();
    const status = highs.getModelStatus();
    if (status !== optimal) return status === infeasible ? 'infeasible' : 'unsolved';
    const { colValue, colDual, rowDual } = highs.getSolution();
    return {
      bound: highs.getObjectiveValue(),
      solution: colValue,
      reducedCosts: colDual,
      rowDuals: rowDual,
    };
  }
}
