import { uniforms } from '@umbra/testing';
import { loadSolver } from '../highs';
import { DualSimplex } from './dual-simplex';
import { LinearProgram } from './linear-program';

function randomModel(random) {
  const whole = (count) => Math.floor(count * random());
  const [columns, rows] = [3 + whole(25), 1 + whole(12)];
  const entry = () => (random() < 0.5 ? 0 : random() < 0.7 ? 1 : 6 * random() - 3);
  const matrix = Array.from({ length: rows }, () => Array.from({ length: columns }, entry));
  const bounds = matrix.map((row) => {
    const middle = Math.round(row.reduce((sum, value) => sum + value * random(), 0));
    return [
      [middle, middle],
      [middle - 1, middle + 1],
      [middle, Infinity],
      [-Infinity, middle],
    ][whole(4)];
  });
  const cost = random() < 0.3 ? () => whole(2) : () => 2 * random() - 1;
  return { columns, rows, matrix, bounds, costs: Array.from({ length: columns }, cost) };
}

function write(lp, { columns, rows, matrix, bounds, costs }) {
  lp.reserve(columns, rows, columns * rows);
  Object.assign(lp, { columns, rows });
  lp.costs.set(costs);
  lp.lower.set([...costs.map(() => 0), ...bounds.map(([lower]) => lower)]);
  lp.upper.set([...costs.map(() => 1), ...bounds.map(([, upper]) => upper)]);
  const { starts, indices, values } = lp.byColumn;
  for (let column = 0, k = 0; column < columns; starts[++column] = k) {
    for (let row = 0; row < rows; row++)
      if (matrix[row][column]) [indices[k], values[k++]] = [columns + row, matrix[row][column]];
  }
  lp.transpose();
}

/** The optimum by HiGHS, or null if there is no solution. */
function optimum(solver, { costs, matrix, bounds }, fixed) {
  return solver.withModel((model) => {
    model.options.set({ output_flag: false, presolve: 'off' });
    costs.forEach((cost, k) =>
      model.addCol(-cost, fixed.get(k) ?? 0, fixed.get(k) ?? 1, { indices: [], values: [] }),
    );
    matrix.forEach((row, k) => {
      const indices = [...row.keys()].filter((column) => row[column]);
      model.addRow(...bounds[k], { indices, values: indices.map((column) => row[column]) });
    });
    const isSolved = model.run().modelStatus === solver.constants.modelStatus.optimal;
    return isSolved ? -model.getObjectiveValue() : null;
  });
}

test('from any guess at a basis, and after fixing and restoring, it agrees with HiGHS', async () => {
  const solver = await loadSolver();
  const lp = new LinearProgram();
  const simplex = new DualSimplex(lp);
  const seen = { optimal: 0, infeasible: 0 };
  for (let seed = 0; seed < 300; seed++) {
    const random = uniforms(seed);
    const model = randomModel(random);
    const some = (first, count) =>
      Array.from({ length: count }, (_, k) => first + k).filter(() => random() < 0.4);
    const check = (fixed) => {
      const expected = optimum(solver, model, new Map(fixed));
      const outcome = simplex.solve(-Infinity);
      expect([seed, outcome]).toEqual([seed, expected === null ? 'infeasible' : 'optimal']);
      if (expected !== null) expect(simplex.bound).toBeCloseTo(expected, 6);
      seen[outcome]++;
      return expected !== null;
    };
    write(lp, model);
    simplex.start(some(0, lp.columns), some(lp.columns, lp.rows), some(0, lp.columns + lp.rows));
    if (!check([])) continue;
    simplex.save(0);
    for (const value of [0, 1]) {
      const fixed = some(0, lp.columns).map((column) => [column, value]);
      simplex.restore(0);
      for (const [column] of fixed) simplex.fix(column, value);
      check(fixed);
    }
  }
  expect(Math.min(seen.optimal, seen.infeasible)).toBeGreaterThan(100);
});
