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

/** A row that may be missed, at `weight` for each unit. */
type SoftRow = Model['rows'][number] & { readonly weight: number };

interface Request {
  readonly soft?: readonly SoftRow[];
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
  { columns, rows: hard }: Model,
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
  const { integer, continuous } = solver.constants.variableType;
  const integrality = colCost.map((): typeof integer | typeof continuous => integer);
  const rows = [...hard];
  for (const { weight, ...row } of request.soft ?? []) {
    // One column makes up a shortfall, and the next takes off an excess.
    rows.push({
      ...row,
      columns: [...row.columns, colCost.length, colCost.length + 1],
      coefficients: [...row.coefficients, 1, -1],
    });
    colCost.push(-weight, -weight);
    colLower.push(0, 0);
    colUpper.push(Infinity, Infinity);
    integrality.push(continuous, continuous);
  }
  const starts = [0];
  for (const row of rows) starts.push(starts[starts.length - 1] + row.columns.length);
  const size = { numCols: colCost.length, numRows: rows.length };
  const data = {
    ...size,
    sense: solver.constants.objectiveSense.maximize,
    colCost,
    colLower,
    colUpper,
    rowLower: rows.map(({ lower }) => lower),
    rowUpper: rows.map(({ upper }) => upper),
    integrality,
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
      return [...model.getSolution().colValue].flatMap((x, unit) =>
        unit < columns && x > 0.5 ? [unit] : [],
      );
    });
}
