import { concernsOf } from './concerns';

const SERVICES = ['selection', 'exposure', 'calibration', 'security', 'operations'];

/** The concerns of a healthy system after these changes. `services` has them by service name. */
const concernsWith = ({ services = {}, ...changes }) =>
  concernsOf({
    services: SERVICES.map((name) => ({
      name,
      running: true,
      problem: null,
      lagSeconds: 0,
      ...services[name],
    })),
    databaseProblem: null,
    warnings: [],
    rebuilds: [],
    parkedEvents: 0,
    rolledBackAt: null,
    programs: [program('math')],
    p99Ms: 20,
    ...changes,
  });
const program = (id, { item = 0, examinee = 0, ...changes } = {}) => ({
  id,
  failure: null,
  openAlerts: { item, examinee },
  ...changes,
});
const rebuild = (consumer, eventsRead, eventsTotal) => ({ consumer, eventsRead, eventsTotal });
const urgent = (what, more = {}) => ({ urgent: true, what: expect.stringMatching(what), ...more });
const warning = (what, more = {}) => ({ ...urgent(what, more), urgent: false });
const linkTo = (address) => ({ link: [expect.any(String), address] });
const DOWN = { running: false };

afterEach(() => jest.useRealTimers());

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
    expect(SERVICES.map((name) => rebuildPercent(rebuilds, name))).toEqual([null, 25, null, 99, 0]);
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

  test('a rollback is urgent, says when it was, and leads to what was lost', () => {
    jest.useFakeTimers({ now: new Date(2026, 2, 5, 12) });
    expect(concernsWith({ rolledBackAt: new Date(2026, 2, 5, 9, 30).toISOString() })).toMatchObject(
      [urgent(/back in time at 09:30:00/, linkTo('#/rollbacks'))],
    );
  });

  test('one parked event is enough for a warning', () => {
    expect(concernsWith({ parkedEvents: 1 })).toMatchObject([
      warning(/^1 event could not be processed/, linkTo('#/parked')),
    ]);
  });
});

describe('programs', () => {
  test('an alert on an item is urgent, and one on a test taker is a warning', () => {
    const programs = [program('math', { item: 1, examinee: 2 }), program('art', { examinee: 1 })];
    expect(concernsWith({ programs })).toMatchObject([
      urgent(/^1 item in math may have leaked/, linkTo('#/programs/math/alerts')),
      warning(/^2 tests in math look unusual/, linkTo('#/programs/math/alerts')),
      warning(/^1 test in art looks unusual/, linkTo('#/programs/art/alerts')),
    ]);
  });

  test('files that are now read otherwise, and a failed version, are warnings', () => {
    const programs = [
      program('math', { warning: 'A column.' }),
      program('art', { failure: 'Infeasible.' }),
    ];
    expect(concernsWith({ programs })).toMatchObject([
      warning(/files of math are read otherwise/, linkTo('#/programs')),
      warning(/version of art could not be opened/, linkTo('#/programs')),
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
    urgent(/item in math/),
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
