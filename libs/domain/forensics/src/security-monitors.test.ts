import {
  drawScore,
  posteriorOf,
  probabilities as scoreProbabilities,
  responseModel,
} from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import { setStatedTimeParameters, speedOf } from '@umbra/timing';
import { z } from 'zod';
import {
  defineMonitor,
  itemChangeMonitor,
  monitoredVersionOf,
  MonitorRegistry,
  MONITORS,
  SecurityMonitors,
} from '.';
import { addToHistogram, emptyHistogram, upperThreshold } from './histogram';
import { ALTERNATIVES } from './monitors/item-alternatives';
import { personMisfit } from './monitors/person-fit.monitor';
import { timeMisfit } from './monitors/time-pattern.monitor';
import { residualsOf, timesIn } from './residuals';

const prior = { mean: 0, sd: 1 };
const items = Array.from({ length: 30 }, (_, k) =>
  responseModel(
    k % 5 === 4
      ? { model: 'GPC', a: 1, b: [k / 15 - 1.8, k / 15 - 0.2], c: 0 }
      : { model: '2PL', a: 1.3, b: [((k * 7) % 30) / 7.5 - 2], c: 0 },
  ),
);
const itemIds = items.map((_, k) => `I${k}`);
const TIME = { alpha: 2, beta: 4 };
const sum = (values) => values.reduce((total, value) => total + value, 0);
const moments = (values) => [
  sum(values) / values.length,
  Math.sqrt(sum(values.map((value) => value ** 2)) / values.length),
];

function exam({
  timed = true,
  stated = true,
  security = {},
  seed = 'exam',
  registry = new MonitorRegistry(),
} = {}) {
  const [monitors, random] = [new SecurityMonitors(registry), seededRandom(seed)];
  const version = monitoredVersionOf(
    {
      itemIds,
      items,
      settings: { prior, security: { falseItemAlerts: 1, honestFlagRate: 0.02, ...security } },
    },
    30,
  );
  if (timed && stated)
    setStatedTimeParameters(
      monitors.timeParameters,
      itemIds.map((id) => [id, TIME]),
    );
  const honest = () => {
    const [theta, speed] = [standardNormal(random), 0.25 * standardNormal(random)];
    return items.map((item, k) => ({
      itemId: itemIds[k],
      theta,
      score: drawScore(item, theta, random()),
      seconds: timed ? Math.exp(4 - speed + standardNormal(random) / 2) : null,
    }));
  };
  let tests = 0;
  /** `change` alters each test in place. */
  const run = (count, change = () => undefined) =>
    Array.from({ length: count }).flatMap(() => {
      const [session, responses] = [String(tests++), honest()];
      change(responses, random);
      return monitors.addTest(version, { session, responses });
    });
  return { monitors, version, honest, run };
}
const about = (subject, findings) => findings.filter((finding) => finding.subject === subject);
const know = (ids, share) => (responses, random) => {
  if (random() < share)
    for (const k of ids)
      Object.assign(responses[k], {
        score: items[k].b.length,
        seconds: responses[k].seconds && responses[k].seconds / 3,
      });
};

test("each alternative's ratio has a mean of 1 for a sound item, which is what bounds false alerts", () => {
  for (const probabilities of [
    [0.5, 0.5],
    [0.02, 0.98],
    [0.6, 0.3, 0.1],
  ]) {
    for (const { likelihoodRatio: ratio } of ALTERNATIVES) {
      expect(
        sum(probabilities.map((p, score) => p * ratio({ score, probabilities, time: null }))),
      ).toBeCloseTo(1, 9);
      const zs = Array.from({ length: 401 }, (_, k) => k / 25 - 8);
      const timed = sum(
        zs.flatMap((z) =>
          probabilities.map(
            (p, score) =>
              ((p * Math.exp(-(z ** 2) / 2)) / 25 / Math.sqrt(2 * Math.PI)) *
              ratio({ score, probabilities, time: { z, sd: 0.5 } }),
          ),
        ),
      );
      expect([timed > 0.85, timed <= 1]).toEqual([true, true]);
    }
  }
});

test("an answer's prediction equals integration over the posterior of the other answers", () => {
  const { version, honest } = exam();
  const answers = honest().map((response, item) => ({
    ...response,
    item,
    suspect: item === 9,
    time: { ...TIME, seconds: response.seconds },
  }));
  const residuals = residualsOf(
    posteriorOf(
      version.grid,
      answers.filter(({ suspect }) => !suspect),
      prior,
    ),
    speedOf(timesIn(answers.filter(({ suspect }) => !suspect)), 0.0625),
    answers,
  );
  for (const k of [0, 4, 9]) {
    const others = answers.filter(({ item }) => item !== k && item !== 9);
    const thetas = Array.from({ length: 201 }, (_, node) => node / 20 - 5);
    const heights = thetas.map((theta) =>
      others.reduce(
        (all, { item, score }) => all * scoreProbabilities(items[item], theta)[score],
        Math.exp(-(theta ** 2) / 2),
      ),
    );
    residuals[k].probabilities.forEach((chance, score) =>
      expect(chance).toBeCloseTo(
        sum(
          thetas.map((theta, node) => heights[node] * scoreProbabilities(items[k], theta)[score]),
        ) / sum(heights),
        3,
      ),
    );
    const variance = 1 / (16 + 4 * others.length);
    const speed = variance * 4 * sum(others.map(({ seconds }) => 4 - Math.log(seconds)));
    expect(residuals[k].time.z).toBeCloseTo(
      (Math.log(answers[k].seconds) - 4 + speed) / Math.sqrt(0.25 + variance),
      9,
    );
  }
});

test('for honest tests the person statistics are about standard normal', () => {
  const { honest } = exam();
  const tests = Array.from({ length: 1500 }, honest);
  for (const values of [
    tests.map((responses) =>
      personMisfit(
        items,
        responses.map(({ score }, item) => ({ item, score })),
        responses[0].theta,
      ),
    ),
    tests.map((responses) => timeMisfit(responses.map(({ seconds }) => ({ ...TIME, seconds })))),
  ]) {
    const [mean, sd] = moments(values.filter((value) => value !== null));
    expect([Math.abs(mean) < 0.08, Math.abs(sd - 1) < 0.08]).toEqual([true, true]);
  }
});

test('a threshold follows a long tail, and is not raised out of reach by many cheats', () => {
  const random = seededRandom('traffic');
  const thresholdFor = (draw) => {
    const histogram = emptyHistogram();
    for (let k = 0; k < 20_000; k++) addToHistogram(histogram, draw());
    return upperThreshold(histogram, 0.01);
  };
  expect(Math.abs(thresholdFor(() => -Math.log(random())) - Math.log(100))).toBeLessThan(0.25);
  expect(thresholdFor(() => standardNormal(random) + (random() < 0.05 ? 8 : 0))).toBeLessThan(4);
});

test.each([{}, { stated: false }, { timed: false }])(
  'honest tests raise no item alert, few flags, and leave nothing behind: %j',
  (options) => {
    const { run, monitors } = exam(options);
    const findings = run(2000);
    expect(about('item', findings)).toEqual([]);
    expect(about('examinee', findings).length).toBeLessThanOrEqual(40);
    const { alertedSessions, excludedSessions, monitors: saved } = monitors.saveProgram();
    expect([alertedSessions, excludedSessions, saved['rapid-responding'].sessions]).toEqual([
      [],
      [],
      [],
    ]);
    const itemStates = monitors.stateOf(itemChangeMonitor).items;
    expect(itemStates.size).toBe(30);
    for (const { history } of itemStates.values())
      expect(history.levels.length).toBeLessThanOrEqual(80);
  },
);

test('a group that is far from the prior is learned, and does not look like a leak', () => {
  const { run, monitors } = exam({ timed: false });
  const abler = (responses, random) => {
    const theta = 1.5 + 0.7 * standardNormal(random);
    responses.forEach((response, k) => (response.score = drawScore(items[k], theta, random())));
    responses.splice(10);
  };
  expect(about('item', run(1500, abler)).length).toBeLessThanOrEqual(1);
  expect(Math.abs(monitors.population.ability.mean - 1.5)).toBeLessThan(0.35);
  expect(Math.abs(Math.sqrt(monitors.population.ability.variance) - 0.7)).toBeLessThan(0.15);
});

test('both settings move the thresholds', () => {
  const count = (subject, security) => about(subject, exam({ security }).run(600)).length;
  expect(count('examinee', { honestFlagRate: 0 })).toBe(0);
  expect(count('examinee', { honestFlagRate: 0.2 })).toBeGreaterThan(40);
  expect(count('item', { falseItemAlerts: 1000 })).toBeGreaterThan(2);
});

test('a leak gives one alert an item, near its change point, and then those who know the items are flagged', () => {
  const { run, monitors } = exam();
  const leak = know([3, 8, 12, 29], 0.2);
  run(200);
  const alerts = about('item', run(250, leak));
  expect(alerts.map(({ itemId, kind }) => `${itemId} ${kind}`).sort()).toEqual(
    ['I12', 'I29', 'I3', 'I8'].map((id) => `${id} compromise`),
  );
  for (const { since } of alerts) expect(Math.abs(since.tests - 200)).toBeLessThan(40);
  const flagged = run(30, know([3, 8, 12, 29], 1));
  expect(flagged.filter(({ kind }) => kind === 'preknowledge').length).toBeGreaterThan(22);

  // Dismissed, the same leak raises nothing more. Once it has passed, a new one does.
  monitors.closeItemAlert('I3', 1);
  expect(about('item', run(200, leak))).toEqual([]);
  run(600);
  expect(about('item', run(250, leak))).toMatchObject([{ itemId: 'I3', episode: 2 }]);
});

test.each([
  [
    'harder',
    2,
    true,
    ({ theta }, uniform) => drawScore(items[2], theta - 1, uniform),
    /drift .*harder/,
  ],
  [
    'easier',
    14,
    true,
    ({ theta }, uniform) => drawScore(items[14], theta + 1, uniform),
    /drift .*easier/,
  ],
  [
    'easier, without times',
    2,
    false,
    ({ theta }, uniform) => drawScore(items[2], theta + 1, uniform),
    /Without response times/,
  ],
  ['noise', 2, true, (_, uniform) => Number(uniform < 0.55), /^misfit/],
])('an item that turns %s gets one alert', (_, item, timed, scoreOf, expected) => {
  const alerts = about(
    'item',
    exam({ timed }).run(
      400,
      (responses, random) => (responses[item].score = scoreOf(responses[item], random())),
    ),
  );
  expect(alerts.map(({ itemId }) => itemId)).toEqual([itemIds[item]]);
  expect(`${alerts[0].kind} ${alerts[0].message}`).toMatch(expected);
});

test.each([
  ['rapid-responding', (response, k) => k >= 20 && (response.seconds = 2)],
  ['speed', (response) => (response.seconds /= 3.5)],
  ['time-pattern', (response, k) => (response.seconds = k % 2 ? 14 : 210)],
  ['person-fit', (response, k) => (response.score = items[k].b[0] > 0 ? 1 : 0)],
])('%s is flagged, once', (kind, change) => {
  const { run } = exam();
  run(300);
  expect(run(1, (responses) => responses.forEach(change))).toMatchObject([
    { subject: 'examinee', kind, session: '300' },
  ]);
});

test('rapid responding is raised during the test, and such tests leave the items alone', () => {
  const { monitors, version, run } = exam();
  const raised = itemIds.findIndex(
    (itemId, k) =>
      monitors.observeResponse(version, 's', { itemId, position: k + 1, score: 0, seconds: 2 })
        .length > 0,
  );
  expect(raised).toBe(2);
  expect(
    about(
      'item',
      run(200, (responses) =>
        responses
          .slice(10)
          .forEach((response) => Object.assign(response, { seconds: 2, score: 1 })),
      ),
    ),
  ).toEqual([]);
});

test('monitors that are saved and restored after each test find what uninterrupted ones find', () => {
  const registry = new MonitorRegistry();
  const { version, honest } = exam({ security: { honestFlagRate: 0.2 } });
  const random = seededRandom('leak');
  const uninterrupted = new SecurityMonitors(registry);
  let restored = new SecurityMonitors(registry);
  const kinds = new Set();
  for (let k = 0; k < 320; k++) {
    const test = { session: String(k), responses: honest() };
    if (k > 170) know([3, 8, 12, 29], 0.4)(test.responses, random);
    const findings = uninterrupted.addTest(version, test);
    expect(restored.addTest(version, test)).toEqual(findings);
    for (const { kind } of findings) kinds.add(kind);

    const before = restored;
    restored = new SecurityMonitors(registry);
    restored.restoreProgram(registry.savedProgramSchema.parse(before.saveProgram()));
    for (const id of itemIds)
      restored.restoreItem(
        id,
        registry.savedItemSchema.parse(JSON.parse(JSON.stringify(before.saveItem(id)))),
      );
  }
  expect([...kinds]).toEqual(expect.arrayContaining(['compromise', 'preknowledge', 'speed']));
});

describe('a monitor that is added', () => {
  /** Reports the item I0 from its third response on. */
  const counter = defineMonitor({
    name: 'counter',
    version: 1,
    kinds: ['much-used'],
    itemState: { schema: z.object({ count: z.int() }), initial: () => ({ count: 0 }) },
    onTestEnded(_, { items }) {
      const statistic = ++items.getOrCreate('I0').count;
      const detection = {
        kind: 'much-used',
        itemId: 'I0',
        statistic,
        threshold: 3,
        message: '',
        evidence: {},
      };
      return statistic >= 3 ? [detection] : [];
    },
  });
  const registry = new MonitorRegistry([...MONITORS, counter]);

  test('changes the state version, and so does its own version', () => {
    const newer = new MonitorRegistry([...MONITORS, { ...counter, version: 2 }]);
    const versions = [new MonitorRegistry(), registry, newer].map(
      ({ stateVersion }) => stateVersion,
    );
    expect(new Set(versions).size).toBe(3);
  });

  test('cannot be given state that was saved without it, or that breaks its schema', () => {
    expect(() => registry.savedProgramSchema.parse(new SecurityMonitors().saveProgram())).toThrow();
    expect(() =>
      registry.savedItemSchema.parse({ monitors: { counter: { count: null } } }),
    ).toThrow();
  });

  test('needs a name and kinds of its own', () => {
    expect(() => new MonitorRegistry([counter, counter])).toThrow(
      'name "counter" is registered twice',
    );
    expect(() => new MonitorRegistry([...MONITORS, { ...counter, kinds: ['speed'] }])).toThrow(
      'kind "speed" is registered twice',
    );
    expect(() => new MonitorRegistry([{ ...counter, kinds: ['Much used'] }])).toThrow('lower case');
  });

  test('gives an item one alert at a time, and starts again when that is closed', () => {
    const { run, monitors } = exam({ registry });
    expect(about('item', run(6))).toMatchObject([
      {
        kind: 'much-used',
        itemId: 'I0',
        episode: 1,
        afterTests: 3,
        since: { session: '2', tests: 2 },
      },
    ]);
    monitors.closeItemAlert('I0', 1);
    expect(about('item', run(6))).toMatchObject([{ episode: 2, afterTests: 9 }]);
  });

  test('numbers its alerts after those that the log holds from a monitor that is gone', () => {
    const { run, monitors } = exam({ registry });
    monitors.adoptItemAlert('I0', 1, 'gone');
    expect(about('item', run(4))).toEqual([]);
    monitors.closeItemAlert('I0', 1);
    expect(about('item', run(1))).toMatchObject([{ episode: 2 }]);
  });
});
