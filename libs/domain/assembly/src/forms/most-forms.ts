import type { Blueprint } from '@umbra/blueprint';
import { Assembler } from '../assembler';
import { forcedUnits } from '../diagnosis/usage';
import type { Solver } from '../highs';
import { ConstraintMatrix } from '../matrix';
import { SolverTimeoutError } from '../request';

/**
 * The overlap that an item causes is counted exactly up to this many uses. Further uses are
 * undercounted, so the result is still an upper bound.
 */
const EXACT_USES = 12;
const SECONDS_PER_TRY = 2;

/**
 * An upper bound on the number of forms that the pool can supply, capped at the number requested.
 * An item in u forms is shared by u(u - 1) / 2 pairs of forms, and each pair may share only
 * `overlap` items. A linear program finds the least total overlap with which the forms meet the
 * blueprint on average.
 */
export function maxFormsBound(
  solver: Solver,
  blueprint: Blueprint,
  { forms, overlap }: { forms: number; overlap: number },
  forced: readonly number[] = forcedItems(solver, blueprint, SECONDS_PER_TRY),
): number {
  if (forms === 1 || overlap >= blueprint.length) return forms;
  const matrix = ConstraintMatrix.of(blueprint);
  const free = [...Array(blueprint.itemCount).keys()].filter((item) => !forced.includes(item));
  const spare = overlap - forced.length;
  const mayExist = (count: number): boolean =>
    minTotalOverlap(solver, matrix, free, count, spare > 0 ? Math.min(count, EXACT_USES) : 2) <=
    (spare * count * (count - 1)) / 2 + 1e-4;
  // The bound is tighter for fewer forms, so the search goes upwards.
  let [open, refuted] = [1, forms + 1];
  while (refuted - open > 1) {
    const count = refuted > forms ? Math.min(forms, 4 * open) : Math.floor((open + refuted) / 2);
    if (mayExist(count)) open = count;
    else refuted = count;
  }
  return open;
}

/** The items that every form must hold. The list is empty if the time runs out. */
export function forcedItems(solver: Solver, blueprint: Blueprint, timeLimit: number): number[] {
  const assembler = new Assembler(solver, blueprint);
  try {
    const any = assembler.assemble({ values: [], timeLimit })?.units ?? [];
    return forcedUnits(assembler, any, timeLimit).filter((unit) => unit < blueprint.itemCount);
  } catch (error) {
    if (error instanceof SolverTimeoutError) return [];
    throw error;
  } finally {
    assembler.dispose();
  }
}

/**
 * The least total overlap over all pairs of forms, by a linear program in which each unit's column
 * counts the forms that hold it. Returns 0 if the time ran out.
 */
function minTotalOverlap(
  solver: Solver,
  { model: { columns }, byRow, rowLower, rowUpper }: ConstraintMatrix,
  items: readonly number[],
  forms: number,
  uses: number,
): number {
  return solver.withModel((highs) => {
    highs.options.set({ output_flag: false, time_limit: SECONDS_PER_TRY });
    const size = { numCols: columns + items.length * uses, numRows: rowLower.length };
    // After the units' columns come columns for each item's first use, its second, and so on. The
    // kth use adds k - 1 to the overlap.
    const byColumn = (unit: number, use: (earlier: number) => number): number[] =>
      Array.from({ length: size.numCols }, (_, k) =>
        k < columns ? unit : use((k - columns) % uses),
      );
    highs.passModel({
      ...size,
      sense: solver.constants.objectiveSense.minimize,
      colCost: byColumn(0, (earlier) => earlier),
      colLower: byColumn(0, () => 0),
      colUpper: byColumn(forms, (earlier) => (earlier < uses - 1 ? 1 : forms)),
      rowLower: Array.from(rowLower, (bound) => bound * forms),
      rowUpper: Array.from(rowUpper, (bound) => bound * forms),
      matrix: {
        format: 'csr',
        ...size,
        starts: [...byRow.starts],
        indices: [...byRow.indices],
        values: [...byRow.values],
      },
    });
    for (const [k, item] of items.entries()) {
      const own = Array.from({ length: uses }, (_, use) => columns + k * uses + use);
      highs.addRow(0, 0, { indices: [item, ...own], values: [-1, ...own.map(() => 1)] });
    }
    const { modelStatus } = highs.run();
    if (modelStatus === solver.constants.modelStatus.infeasible) return Infinity;
    if (modelStatus !== solver.constants.modelStatus.optimal) return 0;
    return Number(highs.info.get('objective_function_value'));
  });
}
