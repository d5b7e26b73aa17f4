import { loadSolver } from '@umbra/assembly';
import { emptyCounts } from '@umbra/eligibility';
import { responseModel } from '@umbra/irt';
import { loadProgram, parseOverride, poolGridOf } from '@umbra/program';
import { Engine } from '@umbra/session';
import { inThreadRunner } from '@umbra/simulation';
import { Problems } from '@umbra/tables';
import { filesOf, plainEap } from '@umbra/testing';
import {
  batteryOf,
  BatteryTotals,
  expectedInformation,
  progressOf,
  readBatteryFile,
  simulateBattery,
  subtestPriors,
} from '.';

const STANDARD = { mean: 0, sd: 1 };
const DEFAULTS = { programs: ['a', 'b', 'c'], order: 'adaptive', scoring: 'own' };
const correct = ({ a, b }, theta) => 1 / (1 + Math.exp(-a * (theta - b[0])));
const sum = (values) => values.reduce((all, value) => all + value, 0);

/** 24 items, whose difficulties are spread evenly around a centre. */
function programOf(centre, { a = 1.5, spread = 3, length = 4 } = {}) {
  const rows = Array.from(
    { length: 24 },
    (_, i) => `I${i},2PL,${a},${centre + spread * (i / 23 - 0.5)}`,
  );
  const files = filesOf({
    'itempool.csv': ['ID,MODEL,a,b', ...rows].join('\n'),
    'constraints.csv': `TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,${length},${length}`,
    'program.yaml': 'exposure: { maxRate: 1 }',
  });
  return loadProgram(files, [], new Problems());
}

describe('the priors that earlier subtests give', () => {
  const priors = [STANDARD, { mean: 0.5, sd: 1.5 }, { mean: -1, sd: 0.8 }];
  const correlation = [
    [1, 0.7, -0.4],
    [0.7, 1, 0.1],
    [-0.4, 0.1, 1],
  ];
  const { battery } = batteryOf({ ...DEFAULTS, correlation }, priors);

  /** The posterior's means and SDs, by summing the joint density over a grid in three dimensions. */
  function integrated(given) {
    const [[, p, q], [, , r]] = correlation;
    const determinant = 1 + 2 * p * q * r - p * p - q * q - r * r;
    const axis = Array.from({ length: 49 }, (_, k) => (k - 24) / 4);
    const likelihoods = priors.map(({ mean, sd }, k) => {
      const { program, responses = [] } = given.find(({ subtest }) => subtest === k) ?? {};
      return axis.map((z) =>
        responses.reduce((all, { item, score }) => {
          const chance = correct(program.items[item], mean + sd * z);
          return all * (score ? chance : 1 - chance);
        }, 1),
      );
    });
    const moments = priors.map(() => [0, 0, 0]);
    for (const [i, x] of axis.entries())
      for (const [j, y] of axis.entries())
        for (const [k, z] of axis.entries()) {
          const form =
            (1 - r * r) * x * x +
            (1 - q * q) * y * y +
            (1 - p * p) * z * z +
            2 * ((q * r - p) * x * y + (p * r - q) * x * z + (p * q - r) * y * z);
          const mass =
            Math.exp(-form / determinant / 2) *
            likelihoods[0][i] *
            likelihoods[1][j] *
            likelihoods[2][k];
          [x, y, z].forEach((value, one) => {
            moments[one][0] += mass;
            moments[one][1] += mass * value;
            moments[one][2] += mass * value * value;
          });
        }
    return moments.map(([mass, first, second], k) => ({
      mean: priors[k].mean + (priors[k].sd * first) / mass,
      sd: priors[k].sd * Math.sqrt(second / mass - (first / mass) ** 2),
    }));
  }

  test.each([
    ['exact after one subtest', 1, 1e-4],
    ['close after two', 2, 0.02],
  ])('are %s', async (_, count, tolerance) => {
    const program = await programOf(0);
    const responsesOf = (scores) => scores.map((score, k) => ({ item: 4 * k + 2, score }));
    const given = [
      { subtest: 1, responses: responsesOf([1, 1, 1, 0, 1, 1]) },
      { subtest: 2, responses: responsesOf([1, 0, 0, 0, 0, 0]) },
    ]
      .map((one) => ({ ...one, program, grid: poolGridOf(program) }))
      .slice(0, count);
    const expected = integrated(given);
    expect(Math.abs(expected[0].mean)).toBeGreaterThan(0.3);
    for (const [k, { mean, sd }] of subtestPriors(battery, given).entries()) {
      expect(Math.abs(mean - expected[k].mean)).toBeLessThan(tolerance);
      expect(Math.abs(sd - expected[k].sd)).toBeLessThan(tolerance);
    }
  });
});

test('expected information is the integral over the prior, and does not depend on the scale', async () => {
  const [program, shadowTest, prior] = [await programOf(0), [3, 11, 20], { mean: 0.4, sd: 0.7 }];
  let integral = 0;
  for (let z = -8; z < 8; z += 0.01)
    for (const item of shadowTest) {
      const chance = correct(program.items[item], prior.mean + prior.sd * z);
      integral +=
        (0.01 * Math.exp((-z * z) / 2) * 1.5 ** 2 * chance * (1 - chance)) / Math.sqrt(2 * Math.PI);
    }
  expect(expectedInformation({ covariance: [[1]] }, 0, program, shadowTest, prior)).toBeCloseTo(
    integral,
    5,
  );
  const tScores = await programOf(50, { a: 0.15, spread: 30 });
  expect(
    expectedInformation({ covariance: [[100]] }, 0, tScores, shadowTest, { mean: 54, sd: 7 }),
  ).toBeCloseTo(integral, 5);
});

test('an item family promises the information of its mean curve', () => {
  const item = responseModel({ model: '2PL', a: 1.5, b: [0], c: 0 });
  const variation = { sd: { a: 0, b: 0.8, c: 0 }, correlation: { ab: 0, ac: 0, bc: 0 } };
  let slope = 0;
  for (let z = -8; z < 8; z += 0.01) {
    const chance = correct(item, 0.8 * z);
    slope += (0.01 * Math.exp((-z * z) / 2) * 1.5 * chance * (1 - chance)) / Math.sqrt(2 * Math.PI);
  }
  const program = { items: [item], uncertainty: [{ variation }] };
  const found = expectedInformation({ covariance: [[1]] }, 0, program, [0], { mean: 0, sd: 0.01 });
  expect(found / (slope ** 2 / 0.25)).toBeCloseTo(1, 1);
});

describe('a simulated battery', () => {
  let engines;
  beforeAll(async () => {
    const programs = [
      await programOf(1.8),
      await programOf(0, { length: 8 }),
      await programOf(-1.8),
    ];
    const solver = await loadSolver();
    engines = programs.map((program) => new Engine(solver, program));
  });

  async function run(settings, { examinees = 60, independent = false } = {}) {
    const definition = { ...DEFAULTS, correlation: 0.7, ...settings };
    const { battery } = batteryOf(definition, [STANDARD, STANDARD, STANDARD]);
    const subtests = engines.map((engine) => ({
      engine,
      runner: inThreadRunner(engine, () => 0),
      counts: emptyCounts([]),
    }));
    const all = [];
    const options = { examinees, seed: '1', concurrency: 1, independent };
    for await (const given of simulateBattery(battery, subtests, options)) all.push(given);
    return all;
  }
  const eapOf = ({ subtest, test }, prior) =>
    plainEap(
      test.responses.map(({ item, score }) => ({
        item: engines[subtest].program.items[item],
        score,
      })),
      prior,
    ).theta;

  test('starts with the longest subtest, and goes on with the one that suits the examinee', async () => {
    const all = await run({});
    for (const [first, second] of all)
      if (Math.abs(first.test.estimate.theta) > 0.1)
        expect([first.subtest, second.subtest]).toEqual([1, first.test.estimate.theta > 0 ? 0 : 2]);
    expect(new Set(all.map(([, second]) => second.subtest)).size).toBe(2);
  });

  test('selects from the prior of earlier subtests, and scores under it only if asked to', async () => {
    const own = await run({ order: 'fixed' });
    expect(new Set(own.map((given) => given.map(({ subtest }) => subtest).join()))).toEqual(
      new Set(['0,1,2']),
    );
    for (const one of own.flat()) {
      expect(one.test.outcome.result.theta).toBeCloseTo(eapOf(one, STANDARD), 4);
      const distances = engines[one.subtest].program.items.map(({ b }) =>
        Math.abs(b[0] - one.prior.mean),
      );
      expect(distances[one.test.responses[0].item]).toBeCloseTo(Math.min(...distances), 9);
    }
    for (const one of (await run({ scoring: 'earlier' })).flat())
      expect(one.test.outcome.result.theta).toBeCloseTo(eapOf(one, one.prior), 4);
  });

  test('draws correlated abilities, and measures the gain on the same examinees', async () => {
    const together = await run({ scoring: 'earlier' }, { examinees: 300 });
    const alone = await run({}, { examinees: 300, independent: true });
    const products = alone.map(([a, , c]) => a.test.trueTheta * c.test.trueTheta);
    expect(Math.abs(sum(products) / 300 - 0.7)).toBeLessThan(0.2);

    const totals = new BatteryTotals(DEFAULTS);
    together.forEach((given, k) => totals.add(given, alone[k]));
    const [before, after] = [alone, together].map((all) =>
      all
        .flat()
        .flatMap(({ subtest, test }) =>
          subtest === 0 ? (test.estimate.theta - test.trueTheta) ** 2 : [],
        ),
    );
    const [hard, first] = totals.summary();
    expect(hard.gain).toBeCloseTo(1 - sum(after) / sum(before), 9);
    expect([hard.gain > 2 * hard.gainSe, first.gain, first.positions]).toEqual([
      true,
      0,
      [1, 0, 0],
    ]);
    const jackknife = after.map((value, k) => (sum(after) - value) / (sum(before) - before[k]));
    const variance = sum(jackknife.map((value) => (value - sum(jackknife) / 300) ** 2));
    expect(hard.gainSe / Math.sqrt(variance)).toBeCloseTo(1, 1);
  });
});

test.each([
  [{}, /Give a correlation, or/],
  [{ correlation: 0.5, covariance: [[1]] }, /not both/],
  [{ correlation: 0.5, programs: ['a', 'b', 'a'] }, /"a" is named twice/],
  [{ correlation: 1 }, /between -1 and 1/],
  [{ correlation: -0.6 }, /not positive definite/],
  [
    {
      correlation: [
        [1, 0],
        [0, 1],
      ],
    },
    /each of the 3 programs/,
  ],
  [
    {
      correlation: [
        [1, 0, 0],
        [0, 1],
        [0, 0, 1],
      ],
    },
    /Row 2 .* needs 3/,
  ],
  [
    {
      correlation: [
        [1, 0.2, 0],
        [0.3, 1, 0],
        [0, 0, 1],
      ],
    },
    /symmetric.*0.2 in row 1, column 2/,
  ],
  [
    {
      correlation: [
        [1, 0, 0],
        [0, 2, 0],
        [0, 0, 1],
      ],
    },
    /Row 2 .* diagonal/,
  ],
  [
    {
      covariance: [
        [1, 0, 0],
        [0, 1e4, 0],
        [0, 0, 1],
      ],
    },
    /variance of "b" is 10000/,
  ],
])('the definition %j is refused', (definition, message) => {
  const { problem } = batteryOf({ ...DEFAULTS, ...definition }, [STANDARD, STANDARD, STANDARD]);
  expect(problem.message).toMatch(message);
});

test("a battery's file names the row of each fault, and takes overrides", () => {
  const read = (text, ...set) => {
    const problems = new Problems();
    const file = readBatteryFile(
      filesOf({ 'battery.yaml': text })[0],
      set.map(parseOverride),
      problems,
    );
    return file?.definition ?? problems.all.map(({ row, message }) => `${row}: ${message}`);
  };
  expect(read('programs: [a]\ncorelation: 0.7\norder: random')).toEqual([
    '2: A battery has no setting "corelation". Did you mean "correlation"?',
    expect.stringMatching(/^1: programs must be a list of 2 to 20/),
    '3: order must be adaptive or fixed.',
  ]);
  expect(read('programs: [a, b\n')).toEqual([expect.stringMatching(/not valid YAML/)]);
  expect(read('')).toEqual([expect.stringMatching(/^1: The file must hold settings/)]);
  expect(read('programs: [a, b, c]\ncovariance: [[1]]', 'correlation=0.3', 'length=5')).toEqual({
    ...DEFAULTS,
    correlation: 0.3,
  });
});

test.each([
  [['completed', 'active'], false, 'active', null],
  [['abandoned'], false, 'active', 2],
  [['completed'], true, 'abandoned', null],
  [['abandoned', 'completed'], false, 'abandoned', null],
  [['completed', 'completed'], false, 'completed', null],
])('two subtests that stand at %j, ended early: %s', (started, wasEnded, status, nextSubtest) => {
  expect(progressOf(2, started, wasEnded)).toEqual({ status, nextSubtest });
});
