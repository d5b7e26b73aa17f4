import type { Constraint } from '@umbra/blueprint';
import type { Solver } from '../highs';
import { ConstraintMatrix } from '../matrix';
import { SolverTimeoutError } from '../request';
import { bundleOfEachUnit, EVERY_POOL, exclusionsOf, type Assignment, type Bank } from './bank';

/** Seconds for each solve. */
const TIME_LIMIT = 60;
/** Any tests will do, so the search for those that move fewest bundles is rough. */
const GAP = 0.9;

/**
 * Finds a test for each pool and sub-pool, such that no two pools use the same bundle (van der
 * Linden 2005, section 6.2). Returns the pool of each bundle that they use, or null if there are no
 * such tests. It prefers to leave the bundles where `near` has them.
 */
export function disjointTests(
  solver: Solver,
  bank: Bank,
  { constraints, near }: { constraints?: readonly Constraint[]; near?: Assignment },
): Map<number, number> | null {
  const { blueprint, bundles, pools, settled } = bank;
  const { model } = ConstraintMatrix.of(blueprint, constraints);
  const bundleOf = bundleOfEachUnit(bundles);
  const eachPool = [...Array(pools).keys()];
  // First a column for each bundle in each pool, then one for each unit in each test.
  const columnOf = (bundle: number, pool: number): number => bundle * pools + pool;
  const tests = eachPool
    .flatMap((pool) => exclusionsOf(bank).map((excluded) => ({ pool, excluded })))
    .map((test, k) => ({ ...test, first: bundles.length * pools + k * model.columns }));
  const numCols = bundles.length * pools + tests.length * model.columns;
  const [colCost, colUpper] = [new Float64Array(numCols), new Float64Array(numCols).fill(1)];
  const rows: (typeof model.rows)[number][] = [];

  for (const bundle of bundles.keys()) {
    const own = settled.get(bundle);
    if (own === EVERY_POOL) continue;
    const columns = eachPool.map((pool) => columnOf(bundle, pool));
    rows.push({ columns, coefficients: columns.map(() => 1), lower: 0, upper: 1 });
    for (const pool of eachPool) {
      if (own !== undefined && own !== pool) colUpper[columns[pool]] = 0;
      if (near && near[bundle] !== pool) colCost[columns[pool]] = 1;
    }
  }
  for (const { pool, excluded, first } of tests) {
    for (const item of excluded) colUpper[first + item] = 0;
    for (const row of model.rows)
      rows.push({ ...row, columns: row.columns.map((unit) => first + unit) });
    bundleOf.forEach((bundle, unit) => {
      const columns = [first + unit, columnOf(bundle, pool)];
      rows.push({ columns, coefficients: [1, -1], lower: -Infinity, upper: 0 });
    });
  }

  return solver.withModel((highs) => {
    const size = { numCols, numRows: rows.length };
    const starts = [0];
    for (const { columns } of rows) starts.push(starts[starts.length - 1] + columns.length);
    highs.options.set({ output_flag: false, mip_rel_gap: GAP, time_limit: TIME_LIMIT });
    highs.passModel({
      ...size,
      colCost,
      colLower: new Float64Array(numCols),
      colUpper,
      rowLower: rows.map(({ lower }) => lower),
      rowUpper: rows.map(({ upper }) => upper),
      integrality: Array.from(colCost, () => solver.constants.variableType.integer),
      matrix: {
        format: 'csr',
        ...size,
        starts,
        indices: rows.flatMap(({ columns }) => columns),
        values: rows.flatMap(({ coefficients }) => coefficients),
      },
    });
    const { modelStatus } = highs.run();
    if (modelStatus === solver.constants.modelStatus.infeasible) return null;
    if (!Number.isFinite(Number(highs.info.get('mip_gap'))))
      throw new SolverTimeoutError(
        `The solver could not decide within ${TIME_LIMIT} s whether the bank has ${pools} tests that share no item.`,
      );
    const { colValue } = highs.getSolution();
    return new Map(
      tests.flatMap(({ pool, first }) =>
        bundleOf.flatMap((bundle, unit) =>
          colValue[first + unit] > 0.5 ? [[bundle, settled.get(bundle) ?? pool] as const] : [],
        ),
      ),
    );
  });
}
