import { drawScore, responseModel } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import {
  applyJournalEntries,
  calibrationDefinitionOf,
  calibrationProgressOf,
  promotionDrawsOf,
  initialItemState,
  itemReportOf,
  responsesNeeded,
  testsNeeded,
} from '.';
import { designCriterionOf } from './design-criterion';
import { emptyDefectEvidence } from './defect-evidence';

const normal = (mean, sd) => ({ mean, sd });
const define = (model, steps = 1, fieldTest = {}, guess = {}) =>
  calibrationDefinitionOf(
    { id: 'x', model, a: null, b: Array(steps).fill(null), c: null, ...guess },
    {
      scaling: 1,
      prior: normal(0, 1),
      fieldTest: {
        maxResponses: 1000,
        targetSd: { a: null, b: null, c: null },
        prior: {
          logA: normal(0, 0.5),
          b: normal(0, 1.5),
          logitC: normal(-1.4, 0.5),
          logitD: normal(2.5, 0.8),
        },
        ...fieldTest,
      },
    },
  );

/** Each ability is known to lie at one of two points. */
function responses(count, scoreOf, seed = 'r') {
  const random = seededRandom(seed);
  return Array.from({ length: count }, (_, k) => {
    const mean = 0.95 * standardNormal(random);
    const nodes = [mean - 0.3, mean + 0.3];
    const score = scoreOf(nodes[Number(random() < 0.5)], random());
    return {
      kind: 'response',
      session: `s${k}`,
      score,
      ability: { nodes, weights: [0.5, 0.5] },
      time: {
        seconds: Math.exp(4 + standardNormal(random) / 2 - mean),
        speed: { mean, variance: 0 },
      },
    };
  });
}
const by = (parameters) => (theta, uniform) =>
  drawScore(responseModel({ c: 0, ...parameters }), theta, uniform);
const ITEM = by({ model: '2PL', a: 1.3, b: [0.5] });
function calibrate(definition, entries) {
  const state = initialItemState('seed', definition);
  applyJournalEntries(state, entries);
  return state;
}
const range = (from, to, step) =>
  Array.from({ length: Math.round((to - from) / step) + 1 }, (_, k) => from + k * step);

/** Posterior means and SDs by brute force on a grid of parameters. */
function integrate(axes, logPrior, chance, entries) {
  const points = axes.reduce(
    (all, axis) => all.flatMap((point) => axis.map((value) => [...point, value])),
    [[]],
  );
  const logs = points.map((point) =>
    entries.reduce(
      (log, { score, ability: { nodes } }) =>
        log +
        Math.log(Math.max(0, chance(point, score, nodes[0]) + chance(point, score, nodes[1]))),
      logPrior(point),
    ),
  );
  const top = logs.reduce((most, log) => Math.max(most, log));
  const expect = (of) =>
    points.reduce((sum, point, k) => sum + Math.exp(logs[k] - top) * of(point), 0);
  const total = expect(() => 1);
  return (of) => {
    const mean = expect(of) / total;
    return { mean, sd: Math.sqrt(expect((point) => (of(point) - mean) ** 2) / total) };
  };
}
function expectClose(found, exact) {
  expect(Math.abs(found.mean - exact.mean) / exact.sd).toBeLessThan(0.2);
  expect(Math.abs(found.sd / exact.sd - 1)).toBeLessThan(0.15);
}
const { exp } = Math;
const L = (z) => 1 / (1 + exp(-z));

test('a 3PL posterior equals numerical integration', () => {
  const entries = responses(200, by({ model: '3PL', a: 1.4, b: [0.3], c: 0.2 }));
  const exact = integrate(
    [range(-1, 1.6, 0.15), range(-1.2, 1.8, 0.12), range(-3.2, 0.2, 0.25)],
    ([x, b, g]) => -((x / 0.5) ** 2 + (b / 1.5) ** 2 + ((g + 1.4) / 0.5) ** 2) / 2,
    ([x, b, g], score, theta) => Math.abs(1 - score - (L(g) + L(-g) * L(exp(x) * (theta - b)))),
    entries,
  );
  const { a, b, c, time } = itemReportOf(calibrate(define('3PL'), entries));
  expectClose(
    a,
    exact(([x]) => exp(x)),
  );
  expectClose(
    b,
    exact((point) => point[1]),
  );
  expectClose(
    c,
    exact((point) => L(point[2])),
  );
  expect(Math.abs(time.alpha - 2)).toBeLessThan(0.25);
  expect(Math.abs(time.beta - 4)).toBeLessThan(0.1);
});

describe('a 4PL item', () => {
  const truth = { model: '4PL', a: 2, b: [-0.5], c: 0.2, d: 0.8 };

  test('has the posterior of numerical integration', () => {
    const entries = responses(150, by(truth));
    const exact = integrate(
      [range(-1.4, 1.9, 0.3), range(-2.5, 2, 0.25), range(-3, 0.2, 0.4), range(0.2, 5, 0.4)],
      ([x, b, g, u]) =>
        -((x / 0.5) ** 2 + (b / 1.5) ** 2 + ((g + 1.4) / 0.5) ** 2 + ((u - 2.5) / 0.8) ** 2) / 2,
      ([x, b, g, u], score, theta) =>
        Math.abs(1 - score - (L(g) + (L(u) - L(g)) * L(exp(x) * (theta - b)))),
      entries,
    );
    const { a, b, c, d } = itemReportOf(calibrate(define('4PL'), entries));
    expectClose(
      a,
      exact(([x]) => exp(x)),
    );
    expectClose(
      b,
      exact((point) => point[1]),
    );
    expectClose(
      c,
      exact((point) => L(point[2])),
    );
    expectClose(
      d,
      exact((point) => L(point[3])),
    );
  });

  test('is recovered, and collects until d meets its target', () => {
    const definition = define('4PL', 1, { maxResponses: 5000, targetSd: { d: 0.025 } });
    const state = calibrate(definition, responses(5000, by(truth)));
    const report = itemReportOf(state);
    expect(report.status).toBe('calibrated');
    expect(report.n).toBeLessThan(5000);
    expect(report.d.sd).toBeLessThanOrEqual(0.025);
    for (const name of ['a', 'b', 'c', 'd'])
      expect(Math.abs(report[name].mean - truth[name])).toBeLessThan(3 * report[name].sd);
    expect(promotionDrawsOf(state).filter(({ c, d }) => !(c < d && d < 1))).toEqual([]);
  });

  test('keeps c below d where their priors overlap, and ignores a first guess of d = 1', () => {
    const close = calibrate(define('4PL', 1, {}, { c: 0.5, d: 0.55 }), responses(60, by(truth)));
    expect(promotionDrawsOf(close).filter(({ c, d }) => !(c < d))).toEqual([]);
    expect(define('4PL', 1, {}, { d: 1 })).toEqual(define('4PL'));
  });

  test('is alone in having d, and in stopping at a target for it', () => {
    const report = itemReportOf(
      calibrate(define('2PL', 1, { targetSd: { d: 0.1 } }), responses(60, ITEM)),
    );
    expect(report).toMatchObject({ status: 'collecting', n: 60 });
    expect(report).not.toHaveProperty('d');
  });
});

test.each([
  [
    'GR',
    ([x, ...b], score, theta) =>
      (score === 0 ? 1 : L(exp(x) * (theta - b[score - 1]))) -
      (score === 2 ? 0 : L(exp(x) * (theta - b[score]))),
  ],
  [
    'GPC',
    ([x, ...b], score, theta) => {
      const odds = [1, exp(exp(x) * (theta - b[0])), exp(exp(x) * (2 * theta - b[0] - b[1]))];
      return odds[score] / (odds[0] + odds[1] + odds[2]);
    },
  ],
])('a %s posterior equals numerical integration', (model, chance) => {
  const entries = responses(150, by({ model, a: 1.2, b: [-0.7, 0.8] }));
  const exact = integrate(
    [range(-0.9, 1, 0.12), range(-2.4, 0.3, 0.15), range(-0.1, 2.6, 0.15)],
    ([x, ...b]) => -((x / 0.5) ** 2 + (b[0] / 1.5) ** 2 + (b[1] / 1.5) ** 2) / 2,
    chance,
    entries,
  );
  const { a, steps } = itemReportOf(calibrate(define(model, 2), entries));
  expectClose(
    a,
    exact(([x]) => exp(x)),
  );
  steps.forEach((step, k) =>
    expectClose(
      step,
      exact((point) => point[k + 1]),
    ),
  );
});

test.each([
  ['1PL', [0.5]],
  ['PC', [-1, 0, 1]],
])('a %s item keeps its slope of 1, and its steps are recovered', (model, b) => {
  const { a, steps } = itemReportOf(
    calibrate(define(model, b.length), responses(300, by({ model, a: 1, b }))),
  );
  expect(a).toMatchObject({ mean: 1, sd: 0 });
  steps.forEach(({ mean, sd }, k) =>
    expect([Math.abs(mean - b[k]) < 3 * sd, sd < 0.25]).toEqual([true, true]),
  );
});

test('the state does not depend on how the journal is cut into batches', () => {
  const entries = responses(120, ITEM).toSpliced(70, 0, { kind: 'withdrawal', session: 's3' });
  let state = initialItemState('seed', define('2PL'));
  let stops = 0;
  for (let end = 7; state.folded < entries.length; end += 7) {
    state = structuredClone(state);
    if (applyJournalEntries(state, entries.slice(state.folded, end), state.folded)) continue;
    stops++;
    applyJournalEntries(state, entries.slice(0, end));
  }
  expect(JSON.stringify(state)).toBe(JSON.stringify(calibrate(define('2PL'), entries)));
  expect(stops).toBeGreaterThan(1);
  expect(stops).toBeLessThan(12);
});

test('withdrawn responses count as if they had never come, and returned ones as before', () => {
  const [honest, cheats] = [
    responses(150, ITEM),
    responses(25, () => 1, 'c').map((entry) => ({ ...entry, session: `c${entry.session}` })),
  ];
  const all = (kind) => cheats.map(({ session }) => ({ kind, session }));
  const report = (...entries) => itemReportOf(calibrate(define('2PL'), entries.flat()));
  const [withdrawn, clean] = [
    report(cheats, honest, all('withdrawal'), all('withdrawal')),
    report(honest),
  ];
  expect(withdrawn).toMatchObject({ n: 150, withdrawn: 25 });
  expectClose(withdrawn.b, clean.b);
  expect(withdrawn.time.beta).toBeCloseTo(clean.time.beta, 8);
  const returned = report(cheats, honest, all('withdrawal'), all('return'));
  expectClose(returned.b, report(cheats, honest).b);
  expect(returned.b.mean).toBeLessThan(clean.b.mean - clean.b.sd);
});

test('collection ends at maxResponses or at the precision target, and goes on under a new limit or prior', () => {
  const entries = responses(400, ITEM);
  const limited = define('2PL', 1, { maxResponses: 50 });
  expect(itemReportOf(calibrate(limited, entries))).toMatchObject({ status: 'calibrated', n: 50 });
  const precise = itemReportOf(
    calibrate(define('2PL', 1, { targetSd: { a: null, b: 0.2, c: null } }), entries),
  );
  expect([precise.status, precise.b.sd <= 0.2, precise.n > 40 && precise.n < 300]).toEqual([
    'calibrated',
    true,
    true,
  ]);

  const guessed = define('2PL', 1, {}, { a: 4 });
  const redefined = itemReportOf(
    calibrate(
      limited,
      entries.slice(0, 100).toSpliced(50, 0, { kind: 'definition', definition: guessed }),
    ),
  );
  expect(redefined).toMatchObject({ status: 'collecting', n: 100 });
  expectClose(redefined.a, itemReportOf(calibrate(guessed, entries.slice(0, 100))).a);
});

test.each([
  [
    'wrong-key',
    '3PL',
    1,
    (theta, uniform) => 1 - by({ model: '3PL', a: 1.2, b: [0], c: 0.2 })(theta, uniform),
    150,
  ],
  ['wrong-key', '3PL', 1, (theta, uniform) => Number(uniform < (0.8 * L(-1.2 * theta)) / 3), 150],
  [
    'wrong-key',
    'GR',
    3,
    (theta, uniform) => 3 - by({ model: 'GR', a: 1.2, b: [-1, 0, 1] })(theta, uniform),
    150,
  ],
  ['no-discrimination', '2PL', 1, (_, uniform) => Number(uniform < 0.5), 600],
  [
    'misfit',
    '2PL',
    1,
    (theta, uniform) => Number(uniform < (theta > -0.3 && theta < 1.1 ? 0.9 : 0.15)),
    300,
  ],
])('%s is found in a %s item', (defect, model, steps, scoreOf, within) => {
  const { status, retraction, n } = itemReportOf(
    calibrate(define(model, steps), responses(600, scoreOf)),
  );
  expect([status, retraction.defect]).toEqual(['retracted', defect]);
  expect(n).toBeLessThan(within);
});

test('weak examinees alone retract nothing, and a wrong key is found once others come', () => {
  const entries = responses(1000, (theta, uniform) => Number(uniform < L(-3 * theta - 3.6)));
  const weakestFirst = entries.toSorted((a, b) => a.ability.nodes[0] - b.ability.nodes[0]);
  const statusAfter = (count) =>
    itemReportOf(calibrate(define('2PL'), weakestFirst.slice(0, count))).status;
  expect([statusAfter(280), statusAfter(450)]).toEqual(['collecting', 'retracted']);
});

test('a hard item whose curve dips among the weakest is not retracted when they come first', () => {
  // The very weakest guess, and those a little abler are drawn to a wrong option.
  const chance = (theta) =>
    theta < -1.2 ? 0.28 : theta < -0.3 ? 0.15 : 0.15 + 0.85 * L(2 * theta - 2);
  const entries = responses(1000, (theta, uniform) => Number(uniform < chance(theta)));
  const weakestFirst = entries.toSorted((a, b) => a.ability.nodes[0] - b.ability.nodes[0]);
  const { status } = itemReportOf(calibrate(define('2PL'), weakestFirst.slice(0, 400)));
  expect(status).toBe('collecting');
});

test("for a dichotomous item the gain is g' Cov g / (P Q)", () => {
  const { prior } = define('2PL');
  // Four draws close together, with variances of 1e-4 and 4e-4 and no covariance.
  const sample = {
    draws: Float64Array.from([0.31, 0.52, 0.31, 0.48, 0.29, 0.52, 0.29, 0.48]),
    weights: new Float64Array(4).fill(0.25),
  };
  const screen = emptyDefectEvidence(prior);
  screen.sums.n = 500;
  const { gains, logPrecision } = designCriterionOf(sample, prior, screen);
  expect(logPrecision).toBeCloseTo(-Math.log(4e-8), 6);
  range(-4, 4, 0.5).forEach((theta, node) => {
    const [a, p] = [exp(0.3), L(exp(0.3) * (theta - 0.5))];
    expect(gains[node] / (p * (1 - p) * a * a * (1e-4 * (theta - 0.5) ** 2 + 4e-4))).toBeCloseTo(
      1,
      2,
    );
  });
});

describe('scores and invalidations that come after the test', () => {
  const definition = define('1PL');
  const first = { kind: 'definition', definition };
  const final = responses(80, by({ model: '1PL', a: 1, b: [0.8] }));
  const pending = final.map((entry) => ({ ...entry, score: null }));
  const marks = final.map(({ session, score }) => ({ kind: 'score', session, score }));
  const each = (kind, entries) => entries.map(({ session }) => ({ kind, session }));

  test('a pending score counts for nothing, holds its place, and once settled gives the same posterior', () => {
    const waiting = calibrate(definition, [
      first,
      ...pending,
      ...each('invalidation', final.slice(0, 5)),
    ]);
    expect(waiting.fit).toEqual(calibrate(definition, [first]).fit);
    expect(calibrationProgressOf(waiting)).toMatchObject({ n: 0, received: 5 });

    const settled = calibrate(definition, [first, ...pending, ...marks]);
    expect(settled.fit).toEqual(calibrate(definition, [first, ...final]).fit);
    expect(calibrationProgressOf(settled)).toMatchObject({ n: 80, received: 80 });
  });

  test('a calibrated item takes a changed score, and no newly settled one', () => {
    const full = define('1PL', 1, { maxResponses: 40 });
    const entries = [{ kind: 'definition', definition: full }, ...pending, ...marks];
    const before = itemReportOf(calibrate(full, entries));
    const after = itemReportOf(
      calibrate(full, [...entries, ...marks.map((mark) => ({ ...mark, score: 1 }))]),
    );
    expect([before, after]).toMatchObject([{ n: 40, status: 'calibrated' }, { n: 40 }]);
    expect(after.steps[0].mean).toBeLessThan(before.steps[0].mean - 2);
  });

  test.each([1, 2, 3])(
    'any sequence gives the exact posterior of what stands at its end (seed %i)',
    (seed) => {
      const random = seededRandom(`amendments ${seed}`);
      const pick = (list) => list[Math.floor(random() * list.length)];
      const sent = final.map((entry) => ({
        ...entry,
        score: pick([null, null, null, entry.score, entry.score, entry.score, 1 - entry.score]),
        flagged: random() < 0.2,
        invalidated: random() < 0.2,
      }));
      const standing = structuredClone(sent);
      const amendments = Array.from({ length: 200 }, () => {
        const response = pick(standing);
        const score = final[standing.indexOf(response)].score;
        const [kind, change] = pick([
          ['score', { score }],
          ['score', { score }],
          ['withdrawal', { flagged: true }],
          ['return', { flagged: false }],
          ['invalidation', { invalidated: true }],
          ['reinstatement', { invalidated: false }],
        ]);
        Object.assign(response, change);
        return { kind, session: response.session, score };
      });

      const counted = standing.filter(
        (one) => one.score !== null && !one.flagged && !one.invalidated,
      );
      const exact = integrate(
        [range(-4, 4, 0.02)],
        ([b]) => -((b / 1.5) ** 2) / 2,
        ([b], score, theta) => 1 / (1 + Math.exp((score ? -1 : 1) * (theta - b))),
        counted,
      );
      const { n, steps, status } = itemReportOf(
        calibrate(definition, [first, ...sent, ...amendments]),
      );
      expect([status, n]).toEqual(['collecting', counted.length]);
      expectClose(
        steps[0],
        exact(([b]) => b),
      );
    },
  );
});

test('the forecast comes near the responses that an item then takes to meet its target', () => {
  const targets = { maxResponses: 2000, targetSd: { a: 0.15, b: 0.1 } };
  const [definition, entries] = [define('2PL', 1, targets), responses(1000, ITEM)];
  const [early, done] = [entries.slice(0, 200), entries].map((some) =>
    itemReportOf(calibrate(definition, some)),
  );
  expect([early.status, done.status]).toEqual(['collecting', 'calibrated']);
  const [own, unseen] = responsesNeeded([early, null], [early], targets);
  expect(Math.abs(Math.log((200 + own) / done.n))).toBeLessThan(0.3);
  expect(unseen).toBe(200 + own);
  expect(responsesNeeded([early], [early], { ...targets, maxResponses: 250 })).toEqual([50]);
  expect([testsNeeded([10, 10, 10, 10], 2), testsNeeded([30, 1, 1], 2)]).toEqual([20, 30]);
});
