import type { Highs } from 'highs';

interface Model {
  readonly columns: number;
  readonly rows: readonly {
    columns: readonly number[];
    coefficients: readonly number[];
    lower: number;
    upper: number;
  }[];
}

interface Request {
  readonly values: ArrayLike<number>;
  readonly required?: readonly number[];
  readonly forbidden?: readonly number[];
  readonly penalties?: ReadonlyMap<number, number>;
}

/**
 * The textbook step: a fresh HiGHS MIP, whose objective subtracts M for each ineligible unit.
 * `default` has the default options and an M just above the largest value. `exact` has no gap and
 * an M above any whole test. The returned function solves, and gives null if there is no test.
 */
export function plainMip(
  solver: Highs,
  { columns, rows }: Model,
  request: Request,
  mode: 'default' | 'exact',
): () => number[] | null {
  const colCost = Array.from({ length: columns }, (_, unit) => request.values[unit] ?? 0);
  const bigM =
    1 + colCost.reduce((m, value) => (mode === 'exact' ? m + value : Math.max(m, value)));
  for (const [unit, weight] of request.penalties ?? []) colCost[unit] -= bigM * weight;
  const colLower = colCost.map(() => 0);
  const colUpper = colCost.map(() => 1);
  for (const unit of request.required ?? []) colLower[unit] = 1;
  for (const unit of request.forbidden ?? []) colUpper[unit] = 0;
  const starts = [0];
  for (const row of rows) starts.push(starts[starts.length - 1] + row.columns.length);
  const size = { numCols: columns, numRows: rows.length };
  const data = {
    ...size,
    sense: solver.constants.objectiveSense.maximize,
    colCost,
    colLower,
    colUpper,
    rowLower: rows.map(({ lower }) => lower),
    rowUpper: rows.map(({ upper }) => upper),
    integrality: colCost.map(() => solver.constants.variableType.integer),
    matrix: {
      format: 'csr' as const,
      ...size,
      starts,
      indices: rows.flatMap((row) => row.columns),
      values: rows.flatMap((row) => row.coefficients),
    },
  };
  // Building the arrays is left out of what is timed.
  return () =>
    solver.withModel((model) => {
      model.options.set('output_flag', false);
      model.passModel(data);
      if (mode === 'exact') model.options.set({ mip_rel_gap: 0, mip_abs_gap: 1e-8 });
      if (model.run().modelStatus === solver.constants.modelStatus.infeasible) return null;
      return [...model.getSolution().colValue].flatMap((x, unit) => (x > 0.5 ? [unit] : []));
    });
}
