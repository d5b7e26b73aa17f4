import { drawScore, probability, responseModel } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import { setStatedTimeParameters } from '@umbra/timing';
import { monitoredVersionOf, MonitorRegistry, registryForWholeLog, SecurityMonitors } from '.';
import { CURVE_SD, initialBaseline, residualFromBaseline } from './monitors/item-baseline';

const prior = { mean: 0, sd: 1 };
const item = (a, b) => responseModel({ model: '2PL', a, b: [b], c: 0 });
const items = Array.from({ length: 24 }, (_, k) => item(1.5, ((k * 7) % 24) / 8 - 1.5));
const itemIds = items.map((_, k) => `I${k}`);
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** `person` gives each examinee's departures from the model. */
function run(count, person, { errors, timed = true } = {}) {
  const [monitors, random] = [new SecurityMonitors(), seededRandom('imperfect')];
  const settings = { prior, security: { falseItemAlerts: 1, honestFlagRate: 0.02 } };
  const version = monitoredVersionOf({ itemIds, items, settings, errors }, items.length);
  setStatedTimeParameters(
    monitors.timeParameters,
    itemIds.map((id) => [id, { alpha: 2, beta: 4 }]),
  );
  const tests = Array.from({ length: count }, (_, k) => {
    const [z, other] = [standardNormal(random), standardNormal(random)];
    const {
      theta = z,
      speed = 0.25 * other,
      easier = () => 0,
      change,
      groups,
    } = person(k, z, other);
    const responses = items.map((model, at) => ({
      itemId: itemIds[at],
      score: drawScore(model, theta + easier(at), random()),
      seconds: timed ? Math.exp(4 - speed + standardNormal(random) / 2) : null,
    }));
    change?.(responses, random);
    return {
      theta,
      speed,
      findings: monitors.addTest(version, { session: String(k), groups, responses }),
    };
  });
  const findings = tests.flatMap((test) => test.findings);
  return { monitors, tests, onItems: findings.filter(({ subject }) => subject === 'item') };
}

test("an item's baseline is the posterior of its errors, as integration gives it", () => {
  const [published, truth, random] = [item(1.2, 0.3), item(1.4, 0.1), seededRandom('baseline')];
  const baseline = initialBaseline(published);
  const data = Array.from({ length: 300 }, () => {
    const theta = standardNormal(random);
    return { theta, score: drawScore(truth, theta, random()) };
  });
  for (const { theta, score } of data) {
    const ability = { nodes: [theta], weights: [1] };
    residualFromBaseline(baseline, published, 1, { score, theta, ability, time: null }, []).learn();
  }

  const nodes = Array.from({ length: 61 }, (_, k) => k / 40 - 0.75);
  const cells = nodes.flatMap((shift) =>
    nodes.map((slope) => {
      const logs = data.map(({ theta, score }) =>
        Math.log(probability(published, score, theta + shift + slope * (theta - 0.3))),
      );
      const logPrior = -((shift / CURVE_SD.shift) ** 2 + (slope / CURVE_SD.slope) ** 2) / 2;
      return { shift, slope, mass: Math.exp(sum(logs) + logPrior) };
    }),
  );
  const meanOf = (value) =>
    sum(cells.map((cell) => cell.mass * value(cell))) / sum(cells.map(({ mass }) => mass));
  for (const name of ['shift', 'slope']) {
    const mean = meanOf((cell) => cell[name]);
    const sd = Math.sqrt(meanOf((cell) => (cell[name] - mean) ** 2));
    expect(Math.abs(baseline[name][0] - mean)).toBeLessThan(0.3 * sd);
    expect(Math.abs(Math.sqrt(baseline[name][1]) / sd - 1)).toBeLessThan(0.15);
  }
});

test('an error within its standard error raises no alert, and one far outside it does', () => {
  const person = () => ({ easier: (at) => (at === 5 ? 0.8 : at === 10 ? -0.8 : 0) });
  const stated = (error) => items.map(() => [error, 0.07]);
  expect(run(600, person, { errors: stated(0.4) }).onItems).toEqual([]);
  const { onItems } = run(600, person, { errors: stated(0.05) });
  expect(onItems.map(({ itemId }) => itemId).sort()).toEqual(['I10', 'I5']);
});

describe('schools that come one after another, with DIF', () => {
  const school = (k, z) => {
    const block = Math.floor(k / 300);
    return {
      theta: z + [0, 1, -1, 0.5][block],
      easier: (at) => [0.7, 0, -0.7, 0, 0, 0][(at + block) % 6],
      groups: { school: `School ${block}` },
    };
  };

  test('raise no alert with labels, and the saved state shows no label', () => {
    const { onItems, monitors } = run(1200, school, { timed: false });
    expect(onItems).toEqual([]);
    const saved = new MonitorRegistry().savedItemSchema.parse(monitors.saveItem('I0'));
    expect(saved.monitors['item-change'].baseline.groups).toHaveLength(4);
    expect(JSON.stringify([saved, monitors.saveProgram()])).not.toMatch(/school/i);
  });

  test.each([true, false])('raise no leak alert without labels, when timed is %s', (timed) => {
    const { onItems } = run(1200, (k, z) => ({ ...school(k, z), groups: undefined }), { timed });
    expect(onItems.filter(({ kind }) => kind === 'compromise')).toEqual([]);
  });

  test('an item that a whole school finds easier and quicker is drift, and a leak is still a leak', () => {
    const { onItems } = run(1200, (k, z) => ({
      theta: z + (k < 600 ? -0.5 : 0.5),
      easier: (at) => (k >= 700 && at === 5 ? 0.6 : 0),
      change(responses, random) {
        if (k < 700) return;
        responses[5].seconds *= 0.72;
        if (random() < 0.2)
          Object.assign(responses[10], { score: 1, seconds: responses[10].seconds / 3 });
      },
    }));
    expect(Object.fromEntries(onItems.map(({ itemId, kind }) => [itemId, kind]))).toEqual({
      I5: 'drift',
      I10: 'compromise',
    });
  });
});

test('the ablest are not flagged more often when speed goes with ability', () => {
  const { tests } = run(3000, (_, z, other) => ({ speed: 0.25 * (0.7 * z + 0.71 * other) }));
  const ablest = tests.filter(({ theta }) => theta > 1);
  const flagged = ablest.filter(({ findings }) => findings.length > 0);
  expect(flagged.length / ablest.length).toBeLessThan(0.035);
});

test('running short of time is reported as itself, and leaves the last items alone', () => {
  const guess = (responses, random) => {
    for (const response of responses.slice(-4))
      Object.assign(response, { seconds: 2, score: Number(random() < 0.25) });
  };
  const { tests, onItems } = run(1500, (_, __, other) => (other < -1 ? { change: guess } : {}));
  expect(onItems).toEqual([]);
  const slow = tests.filter(({ speed }) => speed < -0.25);
  const reported = slow.filter(({ findings }) => findings[0]?.kind === 'speededness');
  expect(reported.length / slow.length).toBeGreaterThan(0.9);
  const [{ expected, seen }] = reported[0].findings[0].review.comparisons;
  expect([expected > 100, seen < 30]).toEqual([true, true]);
});

test('the rate that an alert states is how often honest tests reach its statistic', () => {
  const { tests } = run(4000, () => ({}));
  const fast = tests.flatMap(({ findings }) =>
    findings.filter(({ message }) => /unusually fast:/.test(message)),
  );
  const within = fast.filter(({ review }) => review.honestRate < 0.01).length;
  // 40 are expected, with an SD of 6.
  expect([within > 22, within < 58]).toEqual([true, true]);
});

test("in a whole log, the fast are found whatever its order, and a retaker's tests are kept apart", () => {
  const settings = { prior, security: { falseItemAlerts: 1, honestFlagRate: 0.02 } };
  const version = monitoredVersionOf({ itemIds, items, settings }, items.length);
  const times = new Map(itemIds.map((id) => [id, { alpha: 2, beta: 4 }]));
  const random = seededRandom('whole log');
  const log = Array.from({ length: 400 }, (_, k) => {
    const speed = k === 0 ? 0.7 : k === 399 ? 0 : 0.15 * standardNormal(random);
    const responses = items.map((model, at) => ({
      itemId: itemIds[at],
      score: drawScore(model, 0, random()),
      seconds: Math.exp(4 - speed + standardNormal(random) / 2),
    }));
    return { row: k, session: String(k % 399), responses };
  });
  const [forwards, backwards] = [log, log.toReversed()].map((tests) => {
    const monitors = new SecurityMonitors(registryForWholeLog(version, times, tests));
    return tests
      .filter((test) => monitors.addTest(version, test).some(({ kind }) => kind === 'speed'))
      .map(({ row }) => row);
  });
  expect(forwards).toEqual(backwards.toReversed());
  expect([forwards.includes(0), forwards.includes(399)]).toEqual([true, false]);
});
