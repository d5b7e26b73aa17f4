import { MIGRATIONS } from '@umbra/migrations';
import { startTestDatabase } from '@umbra/service-testing';
import { uniforms } from '@umbra/testing';
import { DataSource } from 'typeorm';
import {
  Database,
  listAlertStreams,
  listFlaggedItemIds,
  migrate,
  rebuildAlertStatuses,
  undeliveredAlertStreams,
} from '..';

// Half of the log is written before the migration that tracks alerts, and half after.

const random = uniforms(11);
const pick = (list) => list[Math.floor(random() * list.length)];
/** What the log holds, oldest first. */
const alerts = [];
const versions = new Map();
let postgres, database;

function write(program, stream, type, data, minutesAgo = 0) {
  versions.set(stream, (versions.get(stream) ?? 0) + 1);
  return database.query(
    `INSERT INTO events (program, stream, version, schema_version, type, data, recorded_at)
     VALUES ($1, $2, $3, 1, $4, $5, now() - make_interval(mins => $6))`,
    [program, stream, versions.get(stream), type, data, minutesAgo],
  );
}

const aboutOf = ({ subject, about, session }) => ({
  subject,
  subjectId: subject === 'item' ? about : '',
  sessionId: subject === 'item' ? null : session,
  episode: null,
});

async function raiseAlert() {
  const alert = {
    stream: `alert/${alerts.length}`,
    session: `s${alerts.length}`,
    program: pick(['p', 'p', 'q']),
    subject: pick(['item', 'examinee']),
    // An item and an examinee may have the same id.
    about: pick(['a', 'b', 'c']),
    kind: pick(['drift', 'speed']),
    status: 'open',
  };
  alerts.push(alert);
  const start = { examineeId: alert.about, programVersion: 1, idleSeconds: 1e6 };
  await write(alert.program, `session/${alert.session}`, 'SessionStarted', start);
  await write(alert.program, alert.stream, 'AlertRaised', {
    ...aboutOf(alert),
    ...{ kind: alert.kind, statistic: 2, threshold: 1, afterTests: 1, message: '', evidence: {} },
    ...{ since: null, autoQuarantine: false },
  });
}

async function writeAlerts() {
  for (let k = 0; k < 40; k++) {
    await raiseAlert();
    const [decided, delivered] = [pick(alerts), pick(alerts)];
    const status = (decided.status = pick(['acknowledged', 'dismissed', 'confirmed']));
    const decision = { ...aboutOf(decided), status, reason: null, by: null };
    await write(decided.program, decided.stream, 'AlertStatusChanged', decision);
    delivered.isSettled = true;
    await write(delivered.program, delivered.stream, 'AlertDeliverySettled', { failure: null });
  }
}

beforeAll(async () => {
  postgres = await startTestDatabase('empty');
  const { url } = postgres;
  const migrations = MIGRATIONS.slice(
    0,
    MIGRATIONS.findIndex(({ id }) => id.startsWith('Growth')),
  );
  const source = await new DataSource({ type: 'postgres', url, migrations }).initialize();
  await source.runMigrations().finally(() => source.destroy());
  database = await Database.open(url, { timeoutMs: 0 });

  await raiseAlert();
  await write('', 'webhook', 'WebhookSet', { target: { url: 'http://localhost', secret: '' } });
  await writeAlerts();
  await migrate(database);
  await writeAlerts();
});
afterAll(async () => {
  await database?.close();
  await postgres.stop();
});

const streamsOf = (list) => list.map(({ stream }) => stream);

async function listedInPages(filter) {
  const found = [];
  for (let after = 0; after !== null;) {
    const { rows, next } = await listAlertStreams(database, 'p', { ...filter, after, limit: 7 });
    found.push(...rows.map(([raised]) => raised.stream));
    after = next;
  }
  return found;
}

async function expectListsToMatchTheLog() {
  const ofProgram = alerts.filter(({ program }) => program === 'p');
  for (const subject of [undefined, 'item', 'examinee'])
    for (const statuses of [undefined, ['open', 'acknowledged'], ['confirmed']])
      for (const [subjectId, kind] of [[], ['a'], ['b', 'speed'], [undefined, 'drift']]) {
        const filter = { subject, statuses, subjectId, kind };
        const expected = ofProgram
          .filter((alert) => statuses?.includes(alert.status) ?? true)
          .filter((alert) => [undefined, alert.subject].includes(subject))
          .filter((alert) => [undefined, alert.about].includes(subjectId))
          .filter((alert) => [undefined, alert.kind].includes(kind));
        expect(await listedInPages(filter)).toEqual(streamsOf(expected));
        const newest = await listedInPages({ ...filter, order: 'newest' });
        expect(newest).toEqual(streamsOf(expected).toReversed());
      }

  const flagged = ofProgram.filter((one) => one.subject === 'item' && one.status !== 'dismissed');
  expect((await listFlaggedItemIds(database, 'p')).sort()).toEqual(
    flagged.map(({ about }) => about).sort(),
  );
  // The first alert is from before the webhook.
  const due = alerts.slice(1).filter(({ isSettled }) => !isSettled);
  expect(await undeliveredAlertStreams(database, 100)).toEqual(
    ['item', 'examinee'].flatMap((one) => streamsOf(due.filter(({ subject }) => subject === one))),
  );
}

test('every list of alerts matches the log', expectListsToMatchTheLog);

test('a rebuild mends the statuses of alerts', async () => {
  await database.query(
    `DELETE FROM alert_statuses WHERE kind = 'drift';
     UPDATE alert_statuses SET status = 'open', delivery_settled = true;
     INSERT INTO alert_statuses VALUES ('alert/ghost', 'p', 1, 'item', 'drift', 'a', 'open', false)`,
  );
  await rebuildAlertStatuses(database);
  await expectListsToMatchTheLog();
});
