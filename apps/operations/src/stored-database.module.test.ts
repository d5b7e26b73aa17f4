import { calibration } from '@umbra/calibration-service';
import { exposure } from '@umbra/exposure';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import {
  drain,
  restoreFormat1,
  settle,
  startModules,
  startTestDatabase,
} from '@umbra/service-testing';
import { plainEap } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { operations } from '.';

const ITEM_PAGE = '/v1/programs/small/items/I4';
const ENDED = ['completed', 'abandoned'];

let postgres, system, answers;
beforeAll(async () => {
  postgres = await startTestDatabase('empty');
  answers = await restoreFormat1(postgres.url);
  system = await startModules([selection, exposure, calibration, security, operations], {
    databaseUrl: postgres.url,
  });
});
afterAll(async () => {
  await system?.stop();
  await postgres?.stop();
});

/**
 * The monitors' estimates are made anew from the log, by today's methods. They have seen one answer
 * to I4, a wrong one in the second test, so plain integration gives what they must show.
 */
async function itemPageOfToday() {
  const { files } = await system.platform.get('/v1/programs/small/versions/1/source');
  const pool = parse(atob(files.find(({ name }) => name === 'itempool.csv').base64), {
    columns: true,
  });
  const itemOf = (id) =>
    pool.filter(({ ID }) => ID === id).map(({ a, b }) => ({ a: +a, b: [+b] }))[0];
  const completed = await system.database.query(
    `SELECT data FROM events WHERE program = 'small' AND type = 'SessionCompleted' ORDER BY position`,
  );
  const [first, second] = completed.map(({ data: { itemIds, answers } }) =>
    itemIds.flatMap((id, k) => (id === 'I4' ? [] : [{ item: itemOf(id), score: answers[k][0] }])),
  );
  const predictionUnder = (mean, variance) => {
    const eap = (...more) =>
      plainEap([...second, ...more], { mean, sd: Math.sqrt(variance) }).theta;
    const [wrong, right] = [0, 1].map((score) => eap({ item: itemOf('I4'), score }));
    // The mean before an answer is the mixture of the two means after it.
    return { theta: eap(), p: (eap() - wrong) / (right - wrong) };
  };
  const observed = ({ theta, p }) => [
    { n: 1, meanScore: 0, theta: expect.closeTo(theta, 6), expectedScore: expect.closeTo(p, 6) },
  ];

  // The second test's prior has learned from the first. Format 1 moved its mean by 1/11, and today's by 1/3.
  const { theta, se } = plainEap(first, { mean: 0, sd: 1 });
  const stored = answers[ITEM_PAGE];
  expect(stored.observed).toEqual(
    observed(predictionUnder(theta / 11, (10 * (1 + theta ** 2 / 11) + se ** 2) / 11)),
  );
  const today = predictionUnder(theta / 3, (10 + theta ** 2 + se ** 2) / 11);

  // Today a first answer counts only towards the three leaks. It is wrong, so it came from someone who did not know the item.
  const ratio = 0.4 * (1 - 0.2) + 0.1 * (1 - 0.07) + 0.15 * (1 - 0.3);
  const level = Math.round(10 * Math.log(ratio / (second.length + 1))) / 10;
  return {
    ...stored,
    observed: observed(today),
    monitor: { ...stored.monitor, levels: [{ responses: 1, level }] },
  };
}

test('a database of format 1 gives the answers that it gave, and its open sessions go on', async () => {
  const { platform } = system;
  await settle();
  const today = { ...answers, [ITEM_PAGE]: await itemPageOfToday() };
  for (const [path, answer] of Object.entries(today))
    expect(await platform.get(path)).toMatchObject(answer);

  const ended = Object.values(answers).filter(({ id, status }) => id && ENDED.includes(status));
  const entries = [];
  for (const { id } of (await platform.get('/v1/programs')).programs)
    entries.push(...(await platform.get(`/v1/programs/${id}/results`)).results);
  expect(entries).toHaveLength(5);
  for (const { id, status, result } of ended)
    expect(entries.filter(({ sessionId }) => sessionId === id)).toMatchObject([
      { status, result, revision: 1 },
    ]);

  const open = Object.values(answers).filter(({ next, id }) => id && next);
  expect(open).toHaveLength(2);
  for (const session of open)
    expect((await platform.take(session)).session.status).toBe('completed');
  const exposures = Object.keys(answers).filter((path) => path.endsWith('/exposure'));
  const total = (all) => all.reduce((sum, { sessions }) => sum + sessions, 0);
  await drain();
  expect(total(await Promise.all(exposures.map((path) => platform.get(path))))).toBe(
    total(exposures.map((path) => answers[path])) + 2,
  );
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
  expect((await system.umbra('audit')).stdout).toBe('7 of 7 sessions pass.\n');
});

test('each table has an entity that matches the migrations, or belongs to the event store', async () => {
  const { database } = system;
  const columns = await database.query(
    `SELECT attrelid::regclass::text AS table, attname AS name, format_type(atttypid, NULL) AS type, NOT attnotnull AS nullable,
            EXISTS (SELECT FROM pg_index WHERE indrelid = attrelid AND indisprimary AND attnum = ANY (indkey)) AS primary
     FROM pg_attribute JOIN pg_class ON attrelid = pg_class.oid
     WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped ORDER BY 1, 2`,
  );
  const { entityMetadatas, driver } = database.dataSource;
  const declared = entityMetadatas
    .filter(({ tableType }) => tableType === 'regular')
    .flatMap(({ tableName, columns: own }) =>
      own.map((column) => ({
        table: tableName,
        name: column.databaseName,
        type: driver.normalizeType(column) + (column.isArray ? '[]' : ''),
        nullable: column.isNullable,
        primary: column.isPrimary,
      })),
    );
  const line = ({ table, name, type, nullable, primary }) =>
    `${table}.${name} ${type}${nullable ? ' null' : ''}${primary && table !== 'pulses' ? ' primary' : ''}`;
  const eventStore = [
    'events',
    'log_epoch',
    'availability',
    'outages',
    'checkpoints',
    'consumer_versions',
    'parked_events',
    'migrations',
  ];
  expect(declared.map(line).sort()).toEqual(
    columns
      .filter(({ table }) => !eventStore.includes(table))
      .map(line)
      .sort(),
  );
});
