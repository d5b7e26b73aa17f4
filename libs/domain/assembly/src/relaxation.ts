import { CoreLoader, type Core } from './core-loader';
import { sumOver } from './goals';
import type { AssemblyProblem, Candidate } from './problem';
import { AT_UPPER, DualSimplex } from './simplex/dual-simplex';
import { LinearProgram } from './simplex/linear-program';
import type { Duals, SimplexBasis } from './warm-start';

/** The linear relaxation (LP) of one core after another, in the problem's own terms. */
export class LpRelaxation {
  private readonly lp = new LinearProgram();
  private readonly loader = new CoreLoader(this.lp);
  readonly simplex = new DualSimplex(this.lp);
  /** The core's columns. These are the LP's first columns, and the ones that must be whole. */
  columns: readonly number[] = [];
  /** The row that sums the penalties, as a variable of the LP, or -1 if there is none. */
  penaltyRow = -1;
  /** The penalty of the columns that are fixed at 1, which that row leaves out. */
  fixedPenalty = 0;
  private problem!: AssemblyProblem;
  private core!: Core;

  load(problem: AssemblyProblem, core: Core, basis: SimplexBasis | null): void {
    const { loader } = this;
    this.problem = problem;
    this.core = core;
    this.columns = core.columns;
    loader.load(problem, core);
    this.penaltyRow = loader.rowVariables[problem.requiredSums.length];
    this.fixedPenalty = sumOver(problem.penalties, core.chosen);

    if (!basis) return this.simplex.start([], [], []);
    const upperRows = variablesOf(basis.rowsAtUpper, loader.rowVariables);
    this.simplex.start(
      variablesOf(basis.basic, loader.columnVariables),
      variablesOf(basis.rowsAtLower, loader.rowVariables).concat(upperRows),
      variablesOf(basis.atOne, loader.columnVariables).concat(upperRows),
    );
  }

  /** The present basis. It leaves out each item that `retie` would change, with its link. */
  basis(): SimplexBasis {
    const { simplex, columns, lp, loader } = this;
    const { size, basic, tight } = simplex.basis;
    const { stimulusColumns, linkedItems } = this.problem.matrix;
    const found: Record<keyof SimplexBasis, number[]> = {
      basic: [],
      atOne: [],
      rowsAtLower: [],
      rowsAtUpper: [],
    };
    for (let k = 0; k < size; k++) {
      const column = basic[k];
      if (column >= columns.length)
        found.basic.push(stimulusColumns.length + column - columns.length);
      else if (!this.isLinkTight(columns[column])) found.basic.push(columns[column]);
      const row = loader.rows[tight[k] - lp.columns];
      if (row < linkedItems.length && linkedItems[row] >= 0) continue;
      (simplex.sides[tight[k]] === AT_UPPER ? found.rowsAtUpper : found.rowsAtLower).push(row);
    }
    for (let k = 0; k < columns.length; k++)
      if (simplex.sides[k] === AT_UPPER && !this.hasStimulus(columns[k]))
        found.atOne.push(columns[k]);
    return found;
  }

  /** For the next core, ties or unties each item whose column now follows its stimulus. */
  retie(): void {
    const { columns, simplex, core } = this;
    for (let k = 0; k < columns.length; k++) {
      const item = columns[k];
      if (this.hasStimulus(item) && (simplex.sides[k] === AT_UPPER || this.isLinkTight(item)))
        core.tied[item] ^= 1;
    }
  }

  /** The present dual prices, moved this far along the ray that proved the LP infeasible. */
  duals(alongRay = 0): Duals {
    const { simplex, lp } = this;
    const { rows } = this.loader;
    const { linkedItems } = this.problem.matrix;
    const duals: [number, number][] = [];
    for (let k = 0; k < rows.length; k++) {
      const variable = lp.columns + k;
      const price = simplex.reducedCosts[variable] + (alongRay && alongRay * simplex.ray[variable]);
      // A link's price changes the gain of no column outside the core.
      if (price !== 0 && !(linkedItems[rows[k]] >= 0)) duals.push([rows[k], price]);
    }
    return duals;
  }

  /** The test that the LP's solution rounds to, or null if that test is infeasible. */
  candidate(): Candidate | null {
    const { columns, loader, core, problem } = this;
    const { values } = this.simplex;
    const { itemCount, model } = problem.matrix;
    const isLeftOut = (item: number): boolean =>
      loader.columnVariables[item] >= 0 && values[loader.columnVariables[item]] > 0.5;
    const units = [...loader.ones];
    for (let k = 0; k < columns.length; k++) {
      const column = columns[k];
      if (values[k] <= 0.5 || loader.isTied(core, column)) continue;
      units.push(column);
      if (column < itemCount) continue;
      for (const item of model.sets[column - itemCount].items)
        if (core.tied[item] && !isLeftOut(item)) units.push(item);
    }
    return problem.candidate(units.sort((a, b) => a - b));
  }

  /** Whether this is an item whose stimulus is in the core. */
  private hasStimulus(column: number): boolean {
    const { linkRows, stimulusColumns } = this.problem.matrix;
    return linkRows[column] >= 0 && this.loader.columnVariables[stimulusColumns[column]] >= 0;
  }

  private isLinkTight(column: number): boolean {
    const link = this.problem.matrix.linkRows[column];
    const variable = link < 0 ? -1 : this.loader.rowVariables[link];
    return variable >= 0 && this.simplex.basis.places[variable] >= 0;
  }
}

/** Turns the problem's numbers into the LP's, and leaves out those that the LP lacks. */
function variablesOf(numbers: readonly number[], variables: Int32Array): number[] {
  const found: number[] = [];
  for (const number of numbers)
    if (number < variables.length && variables[number] >= 0) found.push(variables[number]);
  return found;
}
