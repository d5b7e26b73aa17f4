import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { note, startNoteLog, startTestDatabase } from '@umbra/service-testing';
import {
  append,
  backlogs,
  Database,
  exportLog,
  importLog,
  Inbox,
  readLog,
  readStream,
  streamVersion,
  VersionConflictError,
} from '.';

let database, stop;
beforeEach(async () => {
  ({ database, stop } = await startNoteLog());
});
afterEach(() => stop());

const step = (position) => [
  { type: 'ResponseRecorded', data: { position, itemId: 'SC00021', score: 1, seconds: 12.34 } },
  {
    type: 'ItemSelected',
    data: {
      position: position + 1,
      itemId: 'SC00022',
      stimulusId: null,
      shadowTest: Array.from({ length: 30 }, (_, k) => 33 * k),
      segment: 3,
      path: 'lp',
      estimate: { theta: 0.3747167514457021, se: 0.5035058037922664, atBound: false },
      programVersion: 1,
      eligibilityVersion: 2,
    },
  },
];
const at = (expected) => ({ program: 'p', stream: 's', expected });
const STEPS = [...step(1), ...step(2)];

/** Appends two steps, and gives the program's log, which starts with its publication. */
async function logOfTwoSteps() {
  await append(database, at(0), step(1));
  await append(database, at(2), step(2));
  const log = await readLog(database, 'p', { tx: 0, position: 0 });
  expect(log).toHaveLength(5);
  return log;
}

test('a step takes one small row, and is read as two events', async () => {
  const log = await logOfTwoSteps();
  expect(
    await database.query(`SELECT length(packed) < 100 AS small FROM events WHERE stream = 's'`),
  ).toEqual([{ small: true }, { small: true }]);

  const stored = STEPS.map((event, k) => ({
    ...event,
    program: 'p',
    stream: 's',
    version: k + 1,
    recordedAt: expect.any(Date),
  }));
  for (const after of [0, 1, 2, 3, 4])
    expect(await readStream(database, 's', after)).toEqual(stored.slice(after));
  expect(await streamVersion(database, 's')).toBe(4);
  expect(log.slice(1)).toEqual(
    stored.map((event, k) => ({
      ...event,
      schemaVersion: 1,
      tx: expect.any(Number),
      position: log[0].position + 3 + k,
      previous: log[k].position,
    })),
  );
  const unread = await backlogs(database, 'new', 100);
  expect(unread.find(({ program }) => program === 'p').events).toBe(5);
});

test('only an append after the second event of a row is taken', async () => {
  await logOfTwoSteps();
  for (const expected of [0, 1, 2, 3, 5])
    for (const events of [[note('x')], step(3)])
      await expect(append(database, at(expected), events)).rejects.toThrow(VersionConflictError);
  await append(database, at(4), [note('x')]);
});

test.each([[['ResponseRecorded']], [['ItemSelected']], [['ResponseRecorded', 'ItemSelected']]])(
  'a consumer of %j gets each once, from the log or from batches that end inside a row',
  async (types) => {
    const log = await logOfTwoSteps();
    const onUnknownEvents = jest.fn();
    for (const size of [0, 1, 2, 3, 5]) {
      const taken = [];
      const handle = async (_, __, events) => void taken.push(...events);
      const consumer = { name: `by ${size}`, stateVersion: '1', types, handle };
      const inbox = new Inbox(database, consumer, { onUnknownEvents });
      if (size === 0) expect(await inbox.pull('p')).toBe(5);
      else
        for (let k = 0; k < log.length; k += size) {
          expect(await inbox.push('p', log.slice(k, k + size))).toBe(true);
          expect(
            await database.query(
              'SELECT FROM checkpoints JOIN events USING (program, tx, position) WHERE consumer = $1',
              [consumer.name],
            ),
          ).toHaveLength(1);
        }
      expect(taken).toMatchObject(STEPS.filter(({ type }) => types.includes(type)));
    }
    expect(onUnknownEvents).not.toHaveBeenCalled();
  },
);

describe('a backup', () => {
  const linesOf = (text) => text.trimEnd().split('\n');
  async function exported(source) {
    let text = '';
    await exportLog(source, async (part) => void (text += part));
    return linesOf(text);
  }
  async function throughNewDatabase(lines) {
    const other = await startTestDatabase();
    const target = await Database.open(other.url);
    try {
      await importLog(
        target,
        () => lines,
        async () => {},
      );
      const [{ rows }] = await target.query('SELECT count(*) AS rows FROM events');
      return { rows, lines: await exported(target) };
    } finally {
      await target.close();
      await other.stop();
    }
  }

  test('of the first release is packed, and comes out again byte for byte', async () => {
    const file = readFileSync('tools/system-tests/stored/backup-1.jsonl.gz');
    const lines = linesOf(gunzipSync(file).toString());
    expect((await throughNewDatabase(lines)).lines).toEqual(lines);
  });

  test('has a line for each event of a row, and they share a row again', async () => {
    await logOfTwoSteps();
    const lines = await exported(database);
    expect(lines.slice(3, -1).map((line) => JSON.parse(line))).toMatchObject(STEPS);
    expect(await throughNewDatabase(lines)).toEqual({ rows: 4, lines });
  });

  test('that repeats a selection is refused', async () => {
    await logOfTwoSteps();
    const [header, ...rest] = await exported(database);
    const events = [...rest.slice(0, -1), rest.at(-2)];
    const sha256 = createHash('sha256')
      .update(`${events.join('\n')}\n`)
      .digest('hex');
    await expect(
      throughNewDatabase([header, ...events, JSON.stringify({ events: events.length, sha256 })]),
    ).rejects.toThrow(/repeats an event of s/);
  });
});
