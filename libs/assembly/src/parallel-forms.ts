import type { Blueprint } from '@umbra/blueprint';
import type { Model } from 'highs';
import { Assembler } from './assembler';
import { addGoal, goalValue, sumOver, type Goal } from './goals';
import type { Solver } from './highs';
import { Matrix } from './matrix';
import { SolverTimeout } from './request';

export interface FormsRequest {
  /** These may be negative. */
  readonly values: ArrayLike<number>;
  readonly goals: readonly Goal[];
  readonly forms: number;
  /** The most items that any two may share. */
  readonly overlap: number;
  readonly gap: number;
  readonly timeLimit: number;
  /** Seconds, from any origin. */
  readonly clock: () => number;
  readonly onProgress?: (progress: { value: number | null; bound: number }) => void;
}

export interface Forms {
  readonly units: readonly (readonly number[])[];
  /** That of the worst form, which is what is maximised, so that the forms come out alike. */
  readonly value: number;
  /** No forms have a higher value than this. */
  readonly bound: number;
  readonly optimal: boolean;
}

/** Null if there are no such forms. Throws a SolverTimeout if the time ran out before it could tell. */
export function assembleForms(
  solver: Solver,
  blueprint: Blueprint,
  request: FormsRequest,
): Forms | null {
  const { values, goals, forms, clock, onProgress } = request;
  const deadline = clock() + request.timeLimit;
  const matrix = Matrix.of(blueprint);
  const valueOf = (all: Forms['units']): number =>
    Math.min(...all.map((units) => sumOver(values, units) + goalValue(goals, units)));
  const isSound = (all: Forms['units']): boolean =>
    all.every(
      (units, k) =>
        matrix.accepts(units) &&
        all.slice(0, k).every((other) => shared(blueprint, units, other) <= request.overlap),
    );
  const first = oneByOne(solver, blueprint, request);
  const start = first && isSound(first) ? first : null;

  return solver.withModel((highs) => {
    highs.options.set({
      output_flag: false,
      mip_rel_gap: request.gap,
      mip_abs_gap: 1e-9,
      mip_feasibility_tolerance: 1e-7,
      time_limit: Math.max(deadline - clock(), 0.1),
    });
    buildModel(solver, highs, matrix, blueprint, request);
    const { columns } = matrix.model;
    if (start) {
      // The solver works the other columns out.
      const chosen = start.flatMap((units) =>
        Array.from({ length: columns }, (_, unit) => Number(units.includes(unit))),
      );
      highs.setSolution({ indices: [...chosen.keys()], values: chosen });
    }
    const { modelStatus } = highs.run({
      [solver.constants.callbackType.mipInterrupt]: ({
        data,
      }: {
        data: { mip_primal_bound?: number; mip_dual_bound?: number };
      }) => {
        onProgress?.({
          value: Number.isFinite(data.mip_primal_bound)
            ? Number(data.mip_primal_bound)
            : start && valueOf(start),
          bound: data.mip_dual_bound ?? Infinity,
        });
        return undefined;
      },
    });
    if (modelStatus === solver.constants.modelStatus.infeasible) return null;
    const { colValue } = highs.getSolution();
    const found = Array.from({ length: forms }, (_, form) =>
      [...Array(columns).keys()].filter((unit) => colValue[form * columns + unit] > 0.5),
    );
    const units = isSound(found) && !(start && valueOf(start) > valueOf(found)) ? found : start;
    if (!units) throw new SolverTimeout('The time ran out before any forms were found.');
    const bound = Number(highs.info.get('mip_dual_bound'));
    return {
      units,
      value: valueOf(units),
      bound: Math.max(bound, valueOf(units)),
      optimal: modelStatus === solver.constants.modelStatus.optimal,
    };
  });
}

function shared(
  { itemCount }: Blueprint,
  units: readonly number[],
  other: readonly number[],
): number {
  return units.filter((unit) => unit < itemCount && other.includes(unit)).length;
}

/** Forms to fall back on: each avoids the items of those before it, under a plain sum that stands in for the goals. */
function oneByOne(
  solver: Solver,
  blueprint: Blueprint,
  { values, goals, forms, timeLimit }: FormsRequest,
): (readonly number[])[] | null {
  const rough = Array.from({ length: blueprint.itemCount }, (_, item) =>
    goals.reduce(
      (sum, { weight, sums }) =>
        sum + (weight * sums.reduce((all, one) => all + one.values[item], 0)) / sums.length,
      values[item] ?? 0,
    ),
  );
  const least = rough.reduce((low, value) => Math.min(low, value), 0);
  const assembler = new Assembler(solver, blueprint);
  const [all, penalties] = [[] as (readonly number[])[], new Map<number, number>()];
  try {
    while (all.length < forms) {
      const form = assembler.assemble({
        values: rough.map((value) => value - least),
        penalties,
        gap: 0.01,
        timeLimit: timeLimit / (4 * forms),
      });
      if (!form) return null;
      all.push(form.units);
      for (const unit of form.units)
        if (unit < blueprint.itemCount) penalties.set(unit, (penalties.get(unit) ?? 0) + 1);
    }
    return all;
  } catch (error) {
    if (error instanceof SolverTimeout) return null;
    throw error;
  } finally {
    assembler.dispose();
  }
}

/** A copy of the blueprint for each form (van der Linden 2005, section 6.2), then a column for the worst form's value. */
function buildModel(
  solver: Solver,
  highs: Model,
  { model: { columns }, byRow, rowLower, rowUpper }: Matrix,
  { itemCount, length }: Blueprint,
  { values, goals, forms, overlap }: FormsRequest,
): void {
  const each = Array.from({ length: forms }, (_, form) => form);
  const worst = forms * columns;
  const size = { numCols: worst + 1, numRows: forms * rowLower.length };
  const byColumn = <T>(unit: T, last: T): T[] =>
    Array.from({ length: size.numCols }, (_, column) => (column < worst ? unit : last));
  const { integer, continuous } = solver.constants.variableType;
  highs.passModel({
    ...size,
    sense: solver.constants.objectiveSense.maximize,
    colCost: byColumn(0, 1),
    colLower: byColumn(0, -Infinity),
    colUpper: byColumn(1, Infinity),
    integrality: byColumn<typeof integer | typeof continuous>(integer, continuous),
    rowLower: each.flatMap(() => [...rowLower]),
    rowUpper: each.flatMap(() => [...rowUpper]),
    matrix: {
      format: 'csr',
      ...size,
      starts: [
        0,
        ...each.flatMap((form) =>
          [...byRow.starts.slice(1)].map((start) => start + form * byRow.indices.length),
        ),
      ],
      indices: each.flatMap((form) => [...byRow.indices].map((column) => column + form * columns)),
      values: each.flatMap(() => [...byRow.values]),
    },
  });

  let next = size.numCols;
  const items = [...Array(itemCount).keys()];
  const valued = items.filter((item) => Math.abs(values[item] ?? 0) > 1e-9);
  for (const form of each) {
    const own = goals.map((goal) => {
      addGoal(highs, goal, {
        cost: 0,
        column: next,
        first: form * columns,
        columns: items,
        required: [],
      });
      return next++;
    });
    highs.addRow(0, Infinity, {
      indices: [...valued.map((item) => form * columns + item), worst, ...own],
      values: [...valued.map((item) => values[item]), -1, ...goals.map(({ weight }) => weight)],
    });
  }

  if (forms === 1 || overlap >= length) return;
  if (overlap === 0) {
    for (const item of items)
      highs.addRow(0, 1, {
        indices: each.map((form) => form * columns + item),
        values: each.map(() => 1),
      });
    return;
  }
  for (const [first, second] of each.flatMap((form) =>
    each.slice(0, form).map((other) => [other, form]),
  )) {
    const both = items.map(() => next++);
    highs.addVars(
      items.map(() => 0),
      items.map(() => 1),
    );
    for (const item of items)
      highs.addRow(-Infinity, 1, {
        indices: [first * columns + item, second * columns + item, both[item]],
        values: [1, 1, -1],
      });
    highs.addRow(0, overlap, { indices: both, values: both.map(() => 1) });
  }
}
