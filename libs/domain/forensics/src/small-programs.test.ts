import { responseModel } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import { PLAIN_TIME, plainCalibration, plainFixedItems, plainFixedTests } from '@umbra/testing';
import { setStatedTimeParameters } from '@umbra/timing';
import { monitoredVersionOf, registryForWholeLog, SecurityMonitors } from '.';

function findingsOf(
  items,
  tests,
  { errors, falseItemAlerts = 1, isStated = true, isWholeLog } = {},
) {
  const settings = {
    prior: { mean: 0, sd: 1 },
    security: { falseItemAlerts, honestFlagRate: 0.02 },
  };
  const itemIds = items.map(({ id }) => id);
  const version = monitoredVersionOf(
    { itemIds, items: items.map((item) => responseModel(item)), errors, settings },
    items.length,
  );
  const times = new Map(isStated ? itemIds.map((id) => [id, PLAIN_TIME]) : []);
  const monitors = new SecurityMonitors(
    isWholeLog ? registryForWholeLog(version, times, tests) : undefined,
  );
  setStatedTimeParameters(monitors.timeParameters, times);
  return tests.flatMap((test) => monitors.addTest(version, test));
}
const itemAlertsOf = (...args) => findingsOf(...args).filter(({ subject }) => subject === 'item');
const named = (alerts) => alerts.map(({ itemId, kind }) => `${itemId} ${kind}`);

describe('in a test of 8 items', () => {
  const leak = { shareRight: 0.3, timeRatio: 1 / 3 };
  test.each([
    ['can be guessed', { trouble: { item: 7, from: 0, shareRight: 0.2 } }, 'misfit'],
    ['has a wrong key', { trouble: { item: 4, from: 0, hasWrongKey: true } }, 'misfit'],
    ['becomes much harder', { trouble: { item: 1, from: 100, easierBy: -3 } }, 'drift'],
    ['leaks, without times', { trouble: { item: 7, from: 250, shareRight: 0.4 } }, 'compromise'],
    ['leaks', { speeds: 'normal', trouble: { item: 5, from: 100, ...leak } }, 'compromise'],
    [
      'always had fast right answers',
      { speeds: 'normal', trouble: { item: 5, from: 0, ...leak } },
      'misfit',
    ],
  ])('one that %s gets the right kind of alert', (_, design, kind) => {
    const random = seededRandom('kinds');
    const items = plainFixedItems(8, random);
    const alerts = itemAlertsOf(items, plainFixedTests(items, 500, design, random));
    expect(named(alerts)).toEqual([`Q${design.trouble.item} ${kind}`]);
  });
});

test('a message agrees with its kind and with its own figures', () => {
  const random = seededRandom('messages');
  const pick = (...values) => values[Math.floor(random() * values.length)];
  const alerts = Array.from({ length: 40 }).flatMap(() => {
    const items = plainFixedItems(5, random, { steps: pick(1, 1, 3), reach: 2 });
    const trouble = {
      item: pick(0, 1, 2, 3, 4),
      from: pick(0, 80),
      easierBy: pick(0, 0, -2, 2),
      hasWrongKey: pick(false, false, false, true),
      shareRight: pick(0, 0.3, 0.6),
      timeRatio: pick(1, 0.3),
    };
    const tests = plainFixedTests(
      items,
      180,
      { trouble, speeds: pick(undefined, 'normal') },
      random,
    );
    // A low threshold adds alerts on the weakest evidence.
    return itemAlertsOf(items, tests, { falseItemAlerts: pick(1, 1000) });
  });
  expect(new Set(alerts.map(({ kind }) => kind)).size).toBe(3);

  for (const { kind, message, evidence, statistic, threshold } of alerts) {
    const [, seen, expected] = (/scored (\d+)%, where (\d+)%/.exec(message) ?? []).map(Number);
    const [, fast, usual] = (/(\d+) were right unusually fast\D+(\d+)/.exec(message) ?? []).map(
      Number,
    );
    const claims = {
      leaked: /may have leaked/.test(message),
      easier: /^This item has become easier/.test(message),
      harder: /^This item has become harder/.test(message),
    };
    expect(kind).toBe(
      claims.leaked ? 'compromise' : claims.easier || claims.harder ? 'drift' : 'misfit',
    );
    if (kind !== 'misfit') expect(Math.sign(seen - expected)).toBe(claims.harder ? -1 : 1);
    if (seen !== undefined) expect(seen).toBe(Math.round(100 * evidence.meanScore));
    if (fast !== undefined) expect(fast).toBeGreaterThan(usual);
    if (claims.leaked)
      expect(evidence.itemResponses - evidence.responsesSinceChange).toBeGreaterThanOrEqual(10);
    expect(evidence.responsesSinceChange).toBeGreaterThanOrEqual(10);
    expect(statistic).toBeGreaterThanOrEqual(threshold);
  }
});

describe.each([
  ['24 items, some far from everyone', 24, { reach: 3 }],
  ['8 rating items', 8, { steps: 4 }],
])('large errors in the parameters of %s', (_, count, shape) => {
  test('raise no alert if they are stated, and no more as the stated errors widen', () => {
    const random = seededRandom('errors');
    const items = plainFixedItems(count, random, shape);
    const { published, errors } = plainCalibration(items, 0.35, random);
    const tests = plainFixedTests(items, 250, {}, random);
    const flagged = [0, 0.2, 0.4, 1, 5].map((factor) =>
      itemAlertsOf(published, tests, {
        errors: errors.map(([b, a]) => [factor * b, factor * a]),
      }).map(({ itemId }) => itemId),
    );
    expect(flagged[0].length).toBeGreaterThan(0);
    flagged.slice(1).forEach((ids, k) => expect(flagged[k]).toEqual(expect.arrayContaining(ids)));
    expect(flagged[3]).toEqual([]);
  });
});

test('one lucky answer to a very hard item raises no alert, whatever its stated error', () => {
  const random = seededRandom('lucky');
  const items = plainFixedItems(8, random).with(7, {
    id: 'Q7',
    model: '2PL',
    a: 2.5,
    b: [5],
    c: 0,
  });
  const tests = plainFixedTests(items, 100, {}, random);
  for (const k of [0, 60]) tests[k].responses[7].score = 1;
  for (const error of [0.1, 1, 10])
    expect(itemAlertsOf(items, tests, { errors: items.map(() => [error, error / 2]) })).toEqual([]);
});

describe('classes that come one after another, each with its own ability and DIF', () => {
  test.each([
    [25, 0.5, 1],
    [60, 0.3, 1],
    [25, 0.3, 4],
  ])('raise no alert, with %i people, DIF of %f and %i steps', (size, difSd, steps) => {
    const random = seededRandom('classes');
    const items = plainFixedItems(10, random, { steps });
    const tests = plainFixedTests(items, 900, { classes: { size, difSd, abilitySd: 0.5 } }, random);
    expect(itemAlertsOf(items, tests)).toEqual([]);
  });

  test('do not hide a true drift', () => {
    const random = seededRandom('classes');
    const items = plainFixedItems(10, random);
    const classes = { size: 25, difSd: 0.3, abilitySd: 0.5 };
    const tests = plainFixedTests(
      items,
      900,
      { classes, trouble: { item: 4, from: 400, easierBy: -1.5 } },
      random,
    );
    expect(named(itemAlertsOf(items, tests))).toEqual(['Q4 drift']);
  });
});

describe('a small data set', () => {
  const items = plainFixedItems(10, seededRandom('small'));
  const flaggedIn = (tests, options) =>
    findingsOf(items, tests, options)
      .filter(({ subject }) => subject === 'examinee')
      .map(({ session }) => session);

  test.each([
    ['skewed', { isWholeLog: true }],
    ['long-tailed', { isWholeLog: true, isStated: false }],
    ['skewed', {}],
  ])('with %s speeds has at most 2%% flagged: %j', (speeds, options) => {
    const random = seededRandom('speeds');
    const logs = [150, 250, 600].map((size) => plainFixedTests(items, size, { speeds }, random));
    expect(logs.flatMap((tests) => flaggedIn(tests, options)).length).toBeLessThanOrEqual(20);
  });

  test('does not let many who are very fast hide each other', () => {
    const tests = plainFixedTests(items, 200, { speeds: 'normal' }, seededRandom('fast'));
    const cheats = tests.slice(0, 8);
    for (const response of cheats.flatMap(({ responses }) => responses)) response.seconds = 9;
    expect(flaggedIn(tests, { isWholeLog: true })).toEqual(
      expect.arrayContaining(cheats.map(({ session }) => session)),
    );
  });
});
