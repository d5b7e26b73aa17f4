import { concernsOf, serviceStateOf } from './concerns';

const SERVICES = ['selection', 'exposure', 'calibration', 'security', 'operations'];

/** The concerns of a healthy system after these changes. `services` has them by service name. */
function concernsWith({ services = {}, ...changes }) {
  const status = {
    databaseProblem: null,
    warnings: [],
    rebuilds: [],
    parkedEvents: 0,
    rolledBackAt: null,
    programs: [program('math')],
    p99Ms: 20,
    ...changes,
  };
  const facts = SERVICES.map((name) => ({
    name,
    running: true,
    problem: null,
    lagSeconds: 0,
    ...services[name],
  }));
  return concernsOf({
    ...status,
    services: facts.map((service) => ({ ...service, state: serviceStateOf(service, status) })),
  });
}
const program = (id, { item = 0, examinee = 0, ...changes } = {}) => ({
  id,
  liveVersion: 1,
  failure: null,
  openAlerts: { item, examinee },
  undecidedAlerts: { item, examinee },
  flaggedItemsInUse: [],
  shortAreas: [],
  ...changes,
});
const rebuild = (consumer, eventsRead, eventsTotal) => ({ consumer, eventsRead, eventsTotal });
const urgent = (what, more = {}) => ({ urgent: true, what: expect.stringMatching(what), ...more });
const warning = (what, more = {}) => ({ ...urgent(what, more), urgent: false });
const DOWN = { running: false };

test('a healthy system has no concern, also before anything has been measured', () => {
  expect(concernsWith({})).toEqual([]);
  expect(concernsWith({ p99Ms: null, services: { exposure: { lagSeconds: null } } })).toEqual([]);
});

describe('services', () => {
  test('it is urgent that selection is down', () => {
    expect(concernsWith({ services: { selection: DOWN } })).toMatchObject([
      urgent(/No tests can be delivered/, {
        advice: expect.stringMatching(/now: the selection service is down/),
      }),
    ]);
  });

  test.each(SERVICES.slice(1))('it is a warning that %s is down', (name) => {
    expect(concernsWith({ services: { [name]: DOWN } })).toMatchObject([
      warning(`The ${name} service is not running`),
    ]);
  });

  test('a service is behind once its lag is over 30 seconds', () => {
    const lagging = (name, lagSeconds) => concernsWith({ services: { [name]: { lagSeconds } } });
    expect(lagging('security', 30)).toEqual([]);
    expect(lagging('security', 30.6)).toMatchObject([warning(/security .* 31 seconds behind/)]);
    expect(lagging('selection', 31)).toMatchObject([urgent(/selection .* 31 seconds behind/)]);
  });

  test('a service that rebuilds is not also called behind, nor one that is down rebuilding', () => {
    expect(
      concernsWith({
        services: { exposure: { lagSeconds: 900 }, security: { ...DOWN, lagSeconds: 900 } },
        rebuilds: [rebuild('exposure', 0, 4), rebuild('security', 1, 4)],
      }),
    ).toMatchObject([
      warning(/exposure .* rebuilding .* is 0% done/),
      warning(/security .* not running/),
    ]);
  });

  test("a rebuild's progress is over all of the service's events, and is rounded down", () => {
    const rebuilds = [
      rebuild('exposure', 100, 100),
      rebuild('exposure', 0, 300),
      rebuild('security', 999, 1000),
      rebuild('operations', 0, 0),
    ];
    expect(concernsWith({ rebuilds })).toMatchObject([
      warning(/exposure .* 25% done/),
      warning(/security .* 99% done/),
      warning(/operations .* 0% done/),
    ]);
  });

  test('services with the same problem share one concern, which is urgent if selection has it', () => {
    const [starting, stuck] = [{ problem: 'It is starting.' }, { problem: 'It is stuck.' }];
    expect(
      concernsWith({ services: { selection: starting, exposure: stuck, security: starting } }),
    ).toMatchObject([
      urgent('Not ready: selection, security. It is starting.'),
      warning('Not ready: exposure. It is stuck.'),
    ]);
  });

  test("each of the servers' warnings is passed on", () => {
    expect(concernsWith({ warnings: ['Kafka is late.', 'A folder has changed.'] })).toMatchObject([
      warning('Kafka is late.'),
      warning('A folder has changed.'),
    ]);
  });

  test('it is urgent once the slowest 1% of steps take over a second', () => {
    expect(concernsWith({ p99Ms: 1000 })).toEqual([]);
    expect(concernsWith({ p99Ms: 1001 })).toMatchObject([urgent(/wait over a second/)]);
  });
});

describe('the database', () => {
  test('its problem is urgent, and hides the troubles that it causes in the services', () => {
    expect(
      concernsWith({
        databaseProblem: 'It is read-only.',
        services: {
          selection: { problem: 'No writes.' },
          exposure: DOWN,
          security: { lagSeconds: 99 },
        },
      }),
    ).toMatchObject([urgent('No answers can be recorded. It is read-only.')]);
  });

  test('a rollback is urgent, and says when it was', () => {
    expect(concernsWith({ rolledBackAt: '2026-03-05T09:30:00.000Z' })).toMatchObject([
      urgent(/back in time at 2026-03-05T09:30:00.000Z/, { kind: 'rollback' }),
    ]);
  });

  test('one parked event is enough for a warning', () => {
    expect(concernsWith({ parkedEvents: 1 })).toMatchObject([
      warning(/^1 event could not be processed/, { kind: 'parked-events' }),
    ]);
  });
});

describe('programs', () => {
  test('an alert on an item is urgent, and one on a test taker is a warning', () => {
    const programs = [program('math', { item: 1, examinee: 2 }), program('art', { examinee: 1 })];
    expect(concernsWith({ programs })).toMatchObject([
      urgent(/^1 alert in math says that an item may have leaked/, {
        kind: 'item-alerts',
        program: 'math',
      }),
      warning(/^2 alerts on unusual tests in math wait/, {
        kind: 'examinee-alerts',
        program: 'math',
      }),
      warning(/^1 alert on an unusual test in art waits/, { program: 'art' }),
    ]);
  });

  test.each([
    [
      'an acknowledged alert',
      { undecidedAlerts: { item: 2, examinee: 0 } },
      urgent(/2 are acknowledged, and not yet decided/),
    ],
    [
      'a confirmed leak in use',
      { flaggedItemsInUse: [{ itemId: 'A', alertId: 'a1', kind: 'compromise' }] },
      urgent(/^Item A in math has a confirmed leak/, { alertId: 'a1' }),
    ],
    [
      'six confirmed leaks in use',
      { flaggedItemsInUse: [...'ABCDEF'].map((itemId) => ({ itemId, kind: 'compromise' })) },
      urgent(/^6 items in math .*: A, B, C, D, E, F\./),
    ],
    [
      'a confirmed drift in use',
      { flaggedItemsInUse: [{ itemId: 'A', kind: 'drift' }] },
      warning(/confirmed fault/),
    ],
    [
      'a short area',
      { shortAreas: [{ label: 'Poems', load: 9.33 }] },
      warning(/“Poems”, at 933% load/),
    ],
    [
      'a warm-up',
      { liveVersion: null, warmingUp: true },
      warning(/No test of math can start: it is warming up/),
    ],
    [
      'a first version that failed',
      { liveVersion: null, failure: 'Infeasible.' },
      urgent(/so no test can start/),
    ],
    ['areas that are not checked', { shortAreas: null }, warning(/not been checked/)],
    ['a paused test', { paused: 1 }, warning(/^1 test in math is paused/)],
    ['provisional results', { provisional: 2 }, warning(/^2 results in math are provisional/)],
  ])('all is not well with %s', (_, facts, concern) => {
    expect(concernsWith({ programs: [program('math', facts)] })).toMatchObject([concern]);
  });

  test('a short area matters only while tests are still to come', () => {
    const concernsOfClosed = (times) =>
      concernsWith({
        programs: [
          program('math', {
            shortAreas: [{ label: 'Poems', load: 2 }],
            availability: { takesSessions: false, ...times },
          }),
        ],
      });
    expect(concernsOfClosed({ open: false })).toEqual([]);
    expect(concernsOfClosed({ open: true, opensAt: '2999-01-01T00:00:00Z' })).toHaveLength(1);
  });

  test('files that are now read otherwise, and a failed version, are warnings', () => {
    const programs = [
      program('math', { warning: 'A column.' }),
      program('art', { failure: 'Infeasible.' }),
    ];
    expect(concernsWith({ programs })).toMatchObject([
      warning(/files of math are read otherwise/, { kind: 'reading' }),
      warning(/version of art could not be opened/, { kind: 'failed-version' }),
    ]);
  });
});

test("urgent concerns come first, and the system's come before the programs'", () => {
  expect(
    concernsWith({
      services: { exposure: DOWN },
      warnings: ['Kafka is late.'],
      parkedEvents: 2,
      p99Ms: 5000,
      programs: [program('art', { examinee: 1 }), program('math', { item: 1 })],
    }),
  ).toMatchObject([
    urgent(/over a second/),
    urgent(/alert in math/),
    warning(/Kafka/),
    warning(/exposure/),
    warning(/2 events/),
    warning(/test in art/),
  ]);
});

describe('the advice that tests go on', () => {
  const reassurances = ({ services = {}, ...changes }) =>
    concernsWith({
      services: { exposure: DOWN, security: { lagSeconds: 99 }, ...services },
      rebuilds: [rebuild('calibration', 1, 2)],
      warnings: ['Kafka is late.'],
      rolledBackAt: '2026-03-05T09:30:00Z',
      ...changes,
    }).filter(({ advice }) => advice.includes('Tests go on'));

  test('comes with each of five troubles while selection delivers', () => {
    expect(reassurances({})).toHaveLength(5);
  });

  test.each([
    ['selection is down', { services: { selection: DOWN } }],
    ['selection is not ready', { services: { selection: { problem: 'It is starting.' } } }],
    ['the database refuses writes', { databaseProblem: 'It is read-only.' }],
  ])('is left out of them while %s', (_, changes) => {
    expect(reassurances(changes)).toEqual([]);
  });
});
