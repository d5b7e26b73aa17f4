import { familyMemberOf, posteriorOf, variationOf } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import { Problems } from '@umbra/tables';
import { filesOf } from '@umbra/testing';
import { loadProgram, poolGridOf } from '.';

const BAYES = 'estimator: { interim: bayes, final: bayes }\nselection: { criterion: bayes }';
const sum = (values) => values.reduce((total, value) => total + value, 0);

async function load(families, settings = BAYES) {
  const problems = new Problems();
  const files = {
    'itempool.csv': 'ID,MODEL,a,b,c\nF,2PL,1.5,0.2,\nG,3PL,1.2,0,0.2\nP,2PL,1.5,0.2,',
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,2,2',
    'itemfamilies.csv': families,
    'program.yaml': settings,
  };
  const program = await loadProgram(filesOf(files), [], problems);
  return { program, errors: problems.each.filter(({ severity }) => severity === 'error') };
}

test("scores and information follow the family's mean curve, as integration gives it", async () => {
  const { program } = await load('ID,VAR_B\nF,0.49');
  const grid = poolGridOf(program).averaged;
  const zs = Array.from({ length: 241 }, (_, k) => k / 20 - 6);
  const density = (z) => Math.exp(-(z ** 2) / 2) / Math.sqrt(2 * Math.PI) / 20;
  const curve = (theta) =>
    sum(zs.map((z) => density(z) / (1 + Math.exp(-1.5 * (theta - 0.2 - 0.7 * z)))));

  const mean =
    sum(zs.map((t) => t * density(t) * curve(t))) / sum(zs.map((t) => density(t) * curve(t)));
  expect(posteriorOf(grid, [{ item: 0, score: 1 }], { mean: 0, sd: 1 }).mean).toBeCloseTo(mean, 2);

  const slope = (curve(1e-4) - curve(-1e-4)) / 2e-4;
  const [family, , plain] = grid.information(160);
  expect(family / (slope ** 2 / curve(0) / (1 - curve(0)))).toBeCloseTo(1, 1);
  expect(family).toBeLessThan(0.75 * plain);
});

test('generated items have the stated means and covariances', async () => {
  const stated = { aa: 0.09, bb: 0.25, cc: 0.0025, ab: 0.06, ac: -0.003, bc: 0.0075 };
  const { program } = await load(
    `id,var_a,var_b,var_c,cov_ab,cov_ac,cov_bc\nG,${Object.values(stated).join()}`,
  );
  const [memberAt, random] = [
    familyMemberOf(program.items[1], variationOf(program.uncertainty[1])),
    seededRandom('family'),
  ];
  const distances = Array.from({ length: 40_000 }, () => {
    const { a, b, c } = memberAt([0, 1, 2].map(() => standardNormal(random)));
    return { a: a - 1.2, b: b[0], c: c - 0.2 };
  });
  for (const [[x, y], covariance] of Object.entries(stated)) {
    const found = sum(distances.map((distance) => distance[x] * distance[y])) / distances.length;
    expect(Math.abs(found / covariance - 1)).toBeLessThan(0.1);
  }
});

test.each([
  ['ID,SD_B\nF,0.3', 1, /must be ID, and some of VAR_A.*SD_B/],
  ['ID,VAR_B\nX,0.3', 2, /"X" is not in itempool.csv/],
  ['ID,VAR_B\nF,-0.3', 2, /cannot be negative/],
  ['ID,VAR_C\nF,0.01', 2, /no lower asymptote/],
  ['ID,VAR_C\nG,0.3', 2, /not of its logit/],
  ['ID,VAR_A,VAR_B,COV_AB\nF,0.04,0.09,0.4', 2, /Are they correlations/],
  ['ID,VAR_B,COV_AB\nF,0.09,0.01', 2, /too large for these variances/],
])('%j is refused', async (families, row, message) => {
  expect((await load(families)).errors).toMatchObject([
    { file: 'itemfamilies.csv', row, message: expect.stringMatching(message) },
  ]);
});

test('an estimator that would ignore the variation is refused', async () => {
  expect((await load('ID,VAR_B\nF,0.3', '')).errors).toMatchObject([
    { message: expect.stringMatching(/Only "bayes" integrates/) },
  ]);
});
