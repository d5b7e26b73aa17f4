import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MODELS, ResponseMatrixBuilder, withdrawn } from '@umbra/irt';
import { overridesFrom, readSettings } from '@umbra/program';
import { Problems } from '@umbra/tables';
import {
  DATA,
  hasData,
  plainAdaptiveTests,
  plainBank,
  plainLogLikelihood,
  plainNormal,
  plainScore,
  reference,
  uniforms,
} from '@umbra/testing';
import { calibrateBank, CalibrationError, namedParameters, runPass } from '.';

const STANDARD = { mean: 0, sd: 1 };
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

/** With `pool`, the items that it has are linked to it. */
function calibrate(items, tests, { settings = {}, pool = [], options, ...request } = {}) {
  const responses = new ResponseMatrixBuilder();
  for (const test of tests) {
    for (const [item, score, seconds] of test) responses.add(item, score, seconds);
    responses.endTest();
  }
  return calibrateBank(
    {
      items: items.map(({ id, model, b, time }, k) => ({
        ...{ id, model, steps: b.length, time },
        known: pool[k] && {
          parameters: pool[k],
          error: pool[k].error ?? null,
          isFamily: !!pool[k].isFamily,
        },
      })),
      responses: responses.build(),
      settings: readSettings(undefined, overridesFrom(settings), new Problems()),
      priors: true,
      ...request,
    },
    options,
  );
}

function fixedForm(items, count, uniform, { mean, sd } = STANDARD, only = [...items.keys()]) {
  return times(count, () => {
    const theta = mean + sd * plainNormal(uniform);
    return only.map((item) => [item, plainScore(items[item], theta, uniform)]);
  });
}

const problemsOf = ({ items }) =>
  Object.fromEntries(items.flatMap(({ id, problem }) => (problem ? [[id, problem.kind]] : [])));

/** Newton's step and the standard errors of a function at a point, by finite differences and Gauss-Jordan. */
function newton(height, point) {
  const h = 1e-3;
  const at = (...moves) =>
    height(point.map((x, k) => moves.reduce((y, [i, by]) => y + (i === k ? by : 0), x)));
  const [centre, up, down] = [at(), ...[h, -h].map((by) => point.map((_, i) => at([i, by])))];
  const size = point.length;
  const rows = point.map((_, i) => times(2 * size, (j) => Number(j === size + i)));
  for (let i = 0; i < size; i++) {
    rows[i][i] = (2 * centre - up[i] - down[i]) / h ** 2;
    for (let j = 0; j < i; j++) {
      const both = at([i, h], [j, h]) + at([i, -h], [j, -h]);
      rows[i][j] = rows[j][i] =
        (up[i] + down[i] + up[j] + down[j] - both - 2 * centre) / (2 * h ** 2);
    }
  }
  for (let i = 0; i < size; i++) {
    rows[i] = rows[i].map((value) => value / rows[i][i]);
    for (let j = 0; j < size; j++)
      if (j !== i) rows[j] = rows[j].map((value, k) => value - rows[j][i] * rows[i][k]);
  }
  return point.map((_, i) => ({
    step: point.reduce((sum, _, j) => sum + (rows[i][size + j] * (up[j] - down[j])) / (2 * h), 0),
    se: Math.sqrt(rows[i][size + i]),
  }));
}

/** Checks that the estimates are the maximum of `height`, and that their errors are those of its curvature. */
function expectMaximum({ items }, height, others = [], tolerance = 0.005) {
  const [estimates, errors] = ['parameters', 'errors'].map((part) =>
    items.map((item) => namedParameters(item[part])),
  );
  const point = [...estimates.flatMap(Object.values), ...others];
  const found = newton((values) => {
    const rest = [...values];
    const moved = estimates.map((named, k) => {
      const entries = Object.keys(named).map((name) => [name, rest.shift()]);
      const b = entries.filter(([name]) => name[0] === 'b').map(([, value]) => value);
      return { ...items[k].parameters, ...Object.fromEntries(entries), b };
    });
    return height(moved, rest);
  }, point);
  for (const { step, se } of found) expect(Math.abs(step) / se).toBeLessThan(0.01);
  errors
    .flatMap(Object.values)
    .forEach((se, k) => expect(Math.abs(se / found[k].se - 1)).toBeLessThan(tolerance));
}

/** The log likelihood, with each pattern of responses integrated once. */
function likelihoodOf(tests) {
  const patterns = new Map();
  for (const test of tests)
    patterns.set(String(test), [test, (patterns.get(String(test))?.[1] ?? 0) + 1]);
  const [distinct, counts] = [0, 1].map((k) => [...patterns.values()].map((pattern) => pattern[k]));
  return (items, population = STANDARD) => plainLogLikelihood(items, distinct, population, counts);
}

describe('the estimates and their standard errors', () => {
  const logit = (p) => Math.log(p / (1 - p));

  test.each(MODELS)(
    'a %s item is at the mode of the likelihood times the field-test priors',
    async (model) => {
      const uniform = uniforms(1);
      const items = plainBank(3, [model, '2PL', '2PL'], uniform);
      const tests = fixedForm(items, 500, uniform);
      const result = await calibrate(items, tests);
      const likelihood = likelihoodOf(tests);
      const hasSlope = ({ model }) => !['1PL', 'PC'].includes(model);
      const logPrior = (item) =>
        [
          hasSlope(item) ? Math.log(item.a) / 0.5 : 0,
          ...item.b.map((b) => b / 1.5),
          item.c > 0 ? (logit(item.c) + 1.4) / 0.5 : 0,
          item.d ? (logit(item.d) - 2.5) / 0.8 : 0,
        ].reduce((sum, z) => sum - z ** 2 / 2, 0);

      // An item without a slope frees the population's SD.
      const { population } = result;
      expect(population.sd === 1).toBe(hasSlope(items[0]));
      expect(result.logLikelihood).toBeCloseTo(
        likelihood(
          result.items.map((item) => item.parameters),
          population,
        ),
        2,
      );
      expectMaximum(
        result,
        (moved, [sd = 1]) =>
          moved.reduce((sum, item) => sum + logPrior(item), likelihood(moved, { mean: 0, sd })),
        hasSlope(items[0]) ? [] : [population.sd],
      );
    },
  );

  test('booklets that two groups take, linked by one item, have the errors of the whole information matrix', async () => {
    const uniform = uniforms(2);
    const items = plainBank(17, ['2PL'], uniform).map((item) => ({
      ...item,
      a: 1.5,
      b: [item.b[0] / 2],
    }));
    // A chain of booklets of three items each. It has too many parameters to be solved exactly.
    const booklets = times(8, (k) =>
      fixedForm(items, 600, uniform, k < 4 ? STANDARD : { mean: 0.6, sd: 1.2 }, [
        2 * k,
        2 * k + 1,
        2 * k + 2,
      ]),
    );
    const [younger, older] = [booklets.slice(0, 4).flat(), booklets.slice(4).flat()];
    const groups = [...younger.map(() => 'younger'), ...older.map(() => 'older')];
    const result = await calibrate(items, [...younger, ...older], { priors: false, groups });

    expect(result.groups[0]).toEqual({ label: 'younger', n: 2400, ...STANDARD });
    const [ofYounger, ofOlder] = [younger, older].map(likelihoodOf);
    expectMaximum(
      result,
      (moved, [mean, sd]) => ofYounger(moved) + ofOlder(moved, { mean, sd }),
      [result.groups[1].mean, result.groups[1].sd],
      0.03,
    );
    const { mean: shift, sd } = result.groups[1];
    expect(result.population.mean).toBeCloseTo(shift / 2, 9);
    expect(result.population.sd ** 2).toBeCloseTo((1 + sd ** 2) / 2 + shift ** 2 / 4, 9);
  });

  test('the priors do not squeeze a vertical scale', async () => {
    const uniform = uniforms(10);
    // Each grade is 1 SD above the last, and shares 4 of its 16 items with it.
    const items = plainBank(52, ['2PL'], uniform).map((item, k) => ({
      ...item,
      b: [item.b[0] / 2 + (k - 8) / 12],
    }));
    const tests = times(4, (grade) =>
      fixedForm(
        items,
        300,
        uniform,
        { mean: grade, sd: 1 },
        times(16, (k) => 12 * grade + k),
      ),
    ).flat();
    const groups = tests.map((_, k) => `grade ${Math.floor(k / 300)}`);
    const [withPriors, without] = [
      await calibrate(items, tests, { groups }),
      await calibrate(items, tests, { groups, priors: false }),
    ];
    expect(Math.abs(withPriors.groups[3].mean - without.groups[3].mean)).toBeLessThan(0.05);
    const [last, lastWithout] = [withPriors, without].map(({ items }) => items.slice(40));
    expect(
      Math.abs(
        mean(last.map(({ parameters }, k) => parameters.b[0] - lastWithout[k].parameters.b[0])),
      ),
    ).toBeLessThan(0.08);
    expect(mean(last.map(({ errors }, k) => errors.b[0] / lastWithout[k].errors.b[0]))).toBeCloseTo(
      1,
      0.7,
    );
  });

  test('the scaling constant and the scale of the prior only change the units', async () => {
    const uniform = uniforms(3);
    const items = plainBank(6, ['3PL', 'GR', 'GPC'], uniform);
    const tests = fixedForm(items, 300, uniform);
    const plain = await calibrate(items, tests);
    const scaled = await calibrate(items, tests, {
      settings: {
        scaling: 1.7,
        prior: { mean: 500, sd: 100 },
        fieldTest: { prior: { logA: { mean: -Math.log(170) } } },
      },
    });
    plain.items.forEach(({ parameters, errors }, k) => {
      expect(170 * scaled.items[k].parameters.a).toBeCloseTo(parameters.a, 3);
      expect((scaled.items[k].parameters.b[0] - 500) / 100).toBeCloseTo(parameters.b[0], 3);
      expect(scaled.items[k].errors.b[0] / 100).toBeCloseTo(errors.b[0], 3);
    });
  });

  test('an adaptive log, in which every item is right about half the time, gives the true scale', async () => {
    const uniform = uniforms(4);
    const items = plainBank(60, ['2PL'], uniform);
    const take = plainAdaptiveTests({ pool: items }, { length: 15, maxRate: 0.27 }, uniform);
    const shares = [];
    const result = await calibrate(
      items,
      times(2000, () => take(plainNormal(uniform))),
      {
        options: { onProgress: (share) => shares.push(share) },
      },
    );
    const errors = result.items.flatMap(({ n, parameters, errors }, k) =>
      n > 300 ? (parameters.b[0] - items[k].b[0]) / errors.b[0] : [],
    );
    expect(errors.length).toBeGreaterThan(50);
    expect(mean(errors.map((z) => z ** 2))).toBeLessThan(1.5);
    expect(shares.every((share, k) => k === 0 || share > shares[k - 1])).toBe(true);
    expect(shares.at(-1)).toBe(1);
  });

  test('the order in which threads finish their parts changes nothing', async () => {
    const uniform = uniforms(5);
    const items = plainBank(200, ['1PL'], uniform);
    const tests = fixedForm(items, 50, uniform);
    const many = times(2050, (k) => tests[k % 50]);
    const waiting = [];
    const runner = (task) =>
      new Promise((resolve) => {
        if (waiting.push(() => resolve(runPass(task))) === 2)
          for (const run of waiting.splice(0).reverse()) run();
      });
    const result = await calibrate(items, many, { options: { runner } });
    expect(result).toEqual(await calibrate(items, many));
    const fitted = result.items.map(
      ({ parameters }, k) => parameters ?? { ...items[k], b: [tests[0][k][1] ? -99 : 99] },
    );
    expect(result.logLikelihood).toBeCloseTo(
      41 * plainLogLikelihood(fitted, tests, result.population),
      -1,
    );
  });
});

(hasData ? describe : describe.skip)("mirt's estimates", () => {
  const rowsOf = (name) =>
    readFileSync(join(DATA, name, 'responses.csv'), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
  const testsOf = {
    attitudes: () =>
      rowsOf('attitudes').map((row) => row.slice(1).map((score, item) => [item, Number(score)])),
    credential() {
      const tests = times(1636, () => []);
      for (const [person, id, score] of rowsOf('credential'))
        if (id[0] === 'I') tests[person - 1].push([id.slice(1) - 1, Number(score)]);
      return tests;
    },
  };
  // Under `IRTpars`, mirt converts the error of a GPC item's first step wrongly. These are from its
  // own item type `gpcmIRT`, which estimates the steps directly.
  const FIRST_STEP_ERRORS = [0.651, 0.3037, 0.2189, 0.4909];

  test.each(['attitudes GR', 'attitudes GPC', 'credential 1PL', 'credential 2PL'])(
    '%s',
    async (name) => {
      const [data, model] = name.split(' ');
      const peer = reference('calibration').fits[name];
      const b = data === 'attitudes' ? [0, 0, 0] : [0];
      const items = peer.items.map(({ item_id: id }) => ({ id, model, b }));
      const result = await calibrate(items, testsOf[data](), { priors: false });

      expect(result.logLikelihood).toBeCloseTo(peer.logLikelihood, 2);
      expect(result.population.sd ** 2).toBeCloseTo(peer.populationVariance, 3);
      result.items.forEach((item, k) => {
        const { parameters, se } = peer.items[k];
        const errors = { ...se, ...(model === 'GPC' && { b1: FIRST_STEP_ERRORS[k] }) };
        for (const [part, value] of Object.entries(namedParameters(item.parameters))) {
          expect(Math.abs(value - parameters[part])).toBeLessThan(errors[part] / 20);
          expect(Math.abs(namedParameters(item.errors)[part] / errors[part] - 1)).toBeLessThan(
            0.03,
          );
        }
      });
      expect(problemsOf(result)).toEqual(
        model === '2PL' ? { I15: 'negative-slope', I21: 'negative-slope' } : {},
      );
    },
  );
});

describe('what has no estimate', () => {
  const uniform = uniforms(6);
  const items = plainBank(12, ['2PL', '2PL', '2PL', 'GPC', 'GR', '1PL'], uniform);
  const tests = fixedForm(items, 400, uniform);
  const changed = (change) =>
    tests.map((test) => test.map(([item, score]) => [item, change(item, score, test) ?? score]));

  test.each([true, false])(
    'each faulty item is named, and the others are estimated (priors: %s)',
    async (priors) => {
      const faults = {
        0: () => 1,
        1: (s) => 1 - s,
        3: (s) => (s === 1 ? 2 : s),
        4: (s) => Math.min(s, 2),
        5: (s) => 1 - s,
      };
      const result = await calibrate(
        [...items, { ...items[0], id: 'unseen' }],
        changed((item, score) => faults[item]?.(score)),
        { priors },
      );
      expect(problemsOf(result)).toEqual({
        Q1: 'one-score',
        Q2: 'negative-slope',
        Q4: 'unused-category',
        Q5: 'unused-category',
        Q6: 'negative-slope',
        unseen: 'no-responses',
      });
      expect(result.items[0].problem.message).toMatch(
        /Everyone who answered item "Q1" got it right/,
      );
      expect(result.items[3].problem.message).toMatch(
        /none of its 400 responses has the score 1\./,
      );
      expect([0, 3, 4].map((k) => result.items[k].parameters)).toEqual([null, null, null]);
      expect(result.converged).toBe(true);
    },
  );

  test.each([
    ['without priors', false, 1],
    ['where very many responses outweigh the priors', true, 20],
  ])('%s, an item that repeats another has no finite slope', async (_name, priors, copies) => {
    const log = changed((item, _, test) => (item === 1 || item === 2 ? test[0][1] : undefined));
    const result = await calibrate(items, times(copies, () => log).flat(), { priors });
    expect(result.converged).toBe(true);
    expect(problemsOf(result)).toEqual({
      Q1: 'no-finite-estimate',
      Q2: 'no-finite-estimate',
      Q3: 'no-finite-estimate',
    });
  });

  test('a repeated item and a stray score are pointed out', async () => {
    const log = changed((item, _, test) => (item === 1 ? test[0][1] : undefined));
    log[0] = log[0].with(2, [2, 2]);
    const { warnings } = await calibrate(items.with(2, { ...items[3], id: 'Q3', b: [0, 0] }), [
      ...log,
      ...log,
    ]);
    expect(warnings).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^The slopes of Q1, Q2 are so steep/),
        expect.stringMatching(/^Under 3 responses .* of Q3\./),
      ]),
    );
  });

  test('without priors, two items do not determine their slopes', async () => {
    const result = await calibrate(
      items.slice(0, 2),
      tests.map((test) => test.slice(0, 2)),
      { priors: false },
    );
    expect(problemsOf(result)).toEqual({ Q1: 'no-finite-estimate', Q2: 'no-finite-estimate' });
  });

  test('a fit that is stopped early is refused, unless nearly all items have settled', async () => {
    await expect(calibrate(items, tests, { maxIterations: 1 })).rejects.toThrow(
      /^The fit did not converge/,
    );

    // An item with four responses that ability separates is the last to settle.
    const byTotal = tests.toSorted((x, y) => mean(x.map(([, s]) => s)) - mean(y.map(([, s]) => s)));
    const scores = { 60: 0, 100: 0, 300: 1, 340: 1 };
    const result = await calibrate(
      [...items, { ...items[0], id: 'rare' }],
      byTotal.map((test, k) => (k in scores ? [...test, [12, scores[k]]] : test)),
      { priors: false, maxIterations: 10 },
    );
    expect(result.converged).toBe(false);
    expect(result.warnings[0]).toMatch(/^The fit did not converge/);
    expect(result.items.filter(({ parameters }) => !parameters)).toEqual([result.items[12]]);
  });

  test('booklets that share no item get a warning, and are refused if other groups took them', async () => {
    const apart = tests.map((test, k) => (k % 2 ? test.slice(0, 7) : test.slice(7)));
    expect((await calibrate(items, apart)).warnings).toEqual([
      expect.stringMatching(
        /share no item with the others: those with Q8, Q9, Q10, Q11 and 1 more\..*at random/,
      ),
    ]);
    const groups = tests.map((_, k) => `grade ${k % 2}`);
    await expect(calibrate(items, apart, { groups })).rejects.toThrow(/Q8.*nothing links them/);
  });

  test('a small group joins another, and cannot be the reference', async () => {
    const groups = tests.map((_, k) => (k < 5 ? 'tiny' : k < 150 ? 'smaller' : 'larger'));
    const result = await calibrate(items, tests, { groups, referenceGroup: 'smaller' });
    expect(result.groups.map(({ label, n }) => [label, n])).toEqual([
      ['smaller', 150],
      ['larger', 250],
    ]);
    expect(result.warnings).toEqual([
      expect.stringMatching(/count with the group "smaller": tiny/),
    ]);
    await expect(calibrate(items, tests, { groups, referenceGroup: 'tiny' })).rejects.toThrow(
      CalibrationError,
    );
  });
});

describe('a link', () => {
  test('finds each kind of drift in adaptive tests of a skewed population, and stays unbiased', async () => {
    const uniform = uniforms(7);
    const pool = plainBank(60, ['2PL'], uniform).map((item) => ({ ...item, a: item.a + 0.2 }));
    const central = [...pool.keys()].filter((k) => Math.abs(pool[k].b[0] - 0.3) < 0.8);
    const [leaked, miskeyed, flattened, ...easier] = central.slice(0, 8);
    const truth = pool.map((item, k) => ({
      ...item,
      a: item.a * (k === miskeyed ? -1 : k === flattened ? 0.2 : 1),
      b: [item.b[0] - (k === leaked ? 99 : easier.includes(k) ? 0.5 : 0)],
    }));
    const take = plainAdaptiveTests({ pool, truth }, { length: 18, maxRate: 0.32 }, uniform);
    const abilities = times(3000, () => plainNormal(uniform)).map(
      (z) => 0.6 + 1.1 * (z + 0.2 * (z * z - 1)),
    );
    const result = await calibrate(
      pool,
      abilities.map((theta) => take(theta)),
      { pool },
    );

    const drifted = [...pool.keys()].filter((k) => result.items[k].drifted);
    expect(drifted).toEqual(expect.arrayContaining(central.slice(0, 8)));
    // Chance names 1 in 100 of the others.
    expect(drifted.length).toBeLessThanOrEqual(8 + 1);
    expect(result.anchors).toBe(result.items.filter(({ n }) => n > 0).length - drifted.length);
    expect(result.items[leaked]).toMatchObject({
      parameters: null,
      problem: { kind: 'one-score' },
    });
    expect(result.items[miskeyed].problem.kind).toBe('negative-slope');
    expect(mean(easier.map((k) => result.items[k].displacement.value))).toBeCloseTo(-0.5, 1);
    expect(result.population.mean).toBeCloseTo(mean(abilities), 1);
    const usable = [...pool.keys()].filter(
      (k) => result.items[k].n > 500 && k !== flattened && !result.items[k].problem,
    );
    expect(
      Math.abs(mean(usable.map((k) => result.items[k].parameters.b[0] - truth[k].b[0]))),
    ).toBeLessThan(0.02);
    expect(
      Math.abs(mean(usable.map((k) => result.items[k].parameters.a / truth[k].a - 1))),
    ).toBeLessThan(0.04);
  });

  const uniform = uniforms(8);
  const items = plainBank(7, ['2PL', '2PL', '2PL', 'GPC'], uniform);
  const tests = fixedForm(items, 1500, uniform, { mean: -0.5, sd: 1.3 });

  test('estimates a new item and the population with the anchors held, and each anchor by itself', async () => {
    const result = await calibrate(items, tests, { pool: items.slice(0, 6), priors: false });
    const likelihood = likelihoodOf(tests);
    const { mean, sd } = result.population;
    const held = items.with(6, result.items[6].parameters);
    expect(result.logLikelihood).toBeCloseTo(likelihood(held, { mean, sd }), 2);
    expectMaximum(
      { items: [result.items[6]] },
      ([item], [mean, sd]) => likelihood(held.with(6, item), { mean, sd }),
      [mean, sd],
    );
    expectMaximum({ items: [result.items[3]] }, ([item]) =>
      likelihood(held.with(3, item), { mean, sd }),
    );

    const { value, se } = result.items[3].displacement;
    const [shift] = newton(
      ([by]) =>
        likelihood(held.with(3, { ...items[3], b: items[3].b.map((b) => b + by) }), { mean, sd }),
      [value],
    );
    expect(Math.abs(shift.step)).toBeLessThan(se / 10);
    expect(se).toBeCloseTo(shift.se, 3);
  });

  test("a pool's stated error is no drift, and a family of items gets no estimate", async () => {
    const off = { ...items[0], b: [items[0].b[0] + 0.6] };
    const driftedIn = async (first) =>
      (await calibrate(items, tests, { pool: items.with(0, first) })).items[0];
    expect(await driftedIn(off)).toMatchObject({ drifted: true });
    expect(await driftedIn({ ...off, error: [0.4, 0.1] })).toMatchObject({ drifted: false });
    expect(await driftedIn({ ...off, isFamily: true })).toMatchObject({
      drifted: false,
      problem: { kind: 'item-family' },
    });
  });

  test('withdrawn responses say nothing of their item, and still allow for the choice of the later ones', async () => {
    const uniform = uniforms(11);
    const pool = plainBank(20, ['2PL'], uniform).map((item) => ({ ...item, a: 1.8 }));
    const take = plainAdaptiveTests({ pool }, { length: 6, maxRate: 1 }, uniform);
    const log = times(3000, () => take(plainNormal(uniform)));
    const openers = new Set(log.slice(0, 8).map(([[item]]) => item));
    const meanSlope = async (tests) => {
      const { items } = await calibrate(pool, tests, { pool });
      expect(items).toHaveLength(20);
      const common = items.filter(({ n }, item) => n > 200 && !openers.has(item));
      return {
        slope: mean(common.map(({ parameters }) => parameters.a)),
        unused: items.filter(({ n }) => n === 0).length,
      };
    };
    const marked = await meanSlope(
      log.map((test) =>
        test.map(([item, score]) => [openers.has(item) ? withdrawn(item) : item, score]),
      ),
    );
    const deleted = await meanSlope(log.map((test) => test.filter(([item]) => !openers.has(item))));
    expect(marked.unused).toBe(deleted.unused);
    const { slope } = await meanSlope(log);
    expect(Math.abs(marked.slope - slope)).toBeLessThan(0.06);
    expect(deleted.slope).toBeLessThan(slope - 0.25);
  });

  test('warns if the pool is not that of the log', async () => {
    const [bank, other] = times(2, () => plainBank(16, ['2PL'], uniform));
    const log = fixedForm(bank, 300, uniform);
    expect((await calibrate(bank, log, { pool: bank })).warnings).toEqual([]);
    expect((await calibrate(bank, log, { pool: other })).warnings[0]).toMatch(
      /^The pool as a whole does not fit/,
    );
  });

  test('finds no negative slope where the responses cannot show one', async () => {
    const single = tests.map((test, k) => [test[k % 3]]);
    expect(problemsOf(await calibrate(items.slice(0, 3), single, { pool: items }))).toEqual({});

    // The one wrong answer to a very easy item is a slip of an able person.
    const pool = [...items, { ...items[0], id: 'easy', b: [-7] }];
    const able = tests.findIndex((test) =>
      test.every(([item, score]) => score === items[item].b.length),
    );
    const log = tests.map((test, k) => [...test, [7, Number(k !== able)]]);
    expect(problemsOf(await calibrate(pool, log, { pool }))).toEqual({});
  });

  test('is refused if no one answered an item of the pool', async () => {
    const others = tests.map((test) => test.slice(2));
    await expect(calibrate(items, others, { pool: items.slice(0, 2) })).rejects.toThrow(
      /nothing links/,
    );
  });
});

test('time parameters allow for the speed of those who got the item, and keep a stated origin', async () => {
  const uniform = uniforms(9);
  const items = plainBank(12, ['1PL'], uniform);
  const truth = items.map((_, k) => ({ alpha: 2 + k / 10, beta: 3 + k / 12 }));
  // Faster people get the later items.
  const tests = times(3000, () => {
    const speed = 0.4 * plainNormal(uniform);
    const first = Math.min(Math.max(Math.round(3 + 4 * speed + plainNormal(uniform)), 0), 6);
    return times(6, (k) => first + k).map((item) => {
      const seconds = Math.exp(truth[item].beta - speed + plainNormal(uniform) / truth[item].alpha);
      return [item, plainScore(items[item], 5 * speed, uniform), uniform() < 0.05 ? null : seconds];
    });
  });
  const stated = items.with(5, { ...items[5], time: { alpha: 2, beta: truth[5].beta + 1 } });
  const result = await calibrate(stated, tests);
  result.items.forEach(({ time }, k) => {
    expect(Math.abs(time.beta - 1 - truth[k].beta)).toBeLessThan(0.12);
    expect(Math.abs(time.alpha / truth[k].alpha - 1)).toBeLessThan(0.15);
  });
});
