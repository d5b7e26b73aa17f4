import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { operations } from '@umbra/operations';
import { readStreams } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { selection } from '@umbra/selection';
import { replayLog } from '@umbra/service';
import {
  outputOf,
  scratchFolder,
  settle,
  smallProgram,
  startModules,
  whileDraining,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { calibration } from '@umbra/calibration-service';

const BATCH = `ID,MODEL\n${[...Array(8).keys()].map((k) => `F${k},2PL`).join('\n')}\n`;

let folder, system, platform, database;
beforeAll(async () => {
  folder = scratchFolder();
  system = await startModules([selection, exposure, calibration, operations]);
  ({ platform, database } = system);
});
afterAll(async () => {
  await system?.stop();
  rmSync(folder, { recursive: true });
});

const umbra = (...args) => outputOf(system.umbra(...args));
const command = async (...args) => JSON.parse(await umbra(...args, '--json'));
/** These commands wait until their version is live. */
const publishing = (...args) => whileDraining(command(...args));
async function events(program, type) {
  const rows = await database.query(
    'SELECT stream, version FROM events WHERE program = $1 AND type = $2 ORDER BY position',
    [program, type],
  );
  const names = [...new Set(rows.map(({ stream }) => stream))];
  const streams = await readStreams(database, names);
  return rows.map(({ stream, version }) => streams[names.indexOf(stream)][version - 1]);
}
const fieldTest = async (program) =>
  (await platform.get(`/v1/programs/${program}/field-test`)).items;

test('nothing that delivery sees marks a field-test item, and none touches the score', async () => {
  const files = { ...smallProgram(), 'fieldtest.csv': BATCH };
  await platform.publish('hidden', filesOf(files));
  let session = (await platform.start('hidden', { examineeId: 'e', excludeItems: ['F0', 'F1'] }))
    .body;
  const shapes = new Set();
  const given = [];
  while (session.next) {
    const { itemId } = session.next;
    given.push(itemId);
    const [refused, resumed] = [
      await platform.answer(session, 7),
      await platform.get(`/v1/sessions/${session.id}`),
    ];
    expect(resumed).toEqual(session);
    shapes.add(
      JSON.stringify([session, refused.body])
        .replaceAll(itemId, '')
        .replace(/"S\d+"/, 'null')
        .replace(/\d/g, ''),
    );
    expect(
      (await platform.get('/v1/programs/hidden/sessions?status=active')).sessions,
    ).toMatchObject([{ answered: session.answered }]);
    session = (await platform.answer(session, session.answered % 2)).body;
  }
  const hidden = given.filter((id) => id.startsWith('F'));
  expect([shapes.size, session.answered, hidden.length]).toEqual([1, 11, 3]);
  expect(hidden.filter((id) => id < 'F2')).toEqual([]);
  const log = writeFolder(join(folder, 'hidden'), {
    ...files,
    'log.csv': await platform.get('/v1/programs/hidden/responses.csv'),
  });
  expect((await command('score', log, join(log, 'log.csv'))).scores).toMatchObject([
    { ...session.result, answered: session.answered },
  ]);

  const retake = await platform.take((await platform.start('hidden', { examineeId: 'e' })).body);
  expect(retake.items.filter((id) => hidden.includes(id))).toEqual([]);
});

test('answers move the posteriors, assignment follows them, a replay gives the same, and items are promoted', async () => {
  const truths = [...Array(8).keys()].map(
    (k) => `F${k},2PL,${k === 0 ? -3 : 1.5},${(k % 4) / 2 - 0.7}`,
  );
  const base = {
    ...smallProgram('exposure: { maxRate: 1 }\nfieldTest: { maxResponses: 90 }'),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,4,4',
  };
  const world = writeFolder(join(folder, 'life'), {
    ...base,
    'fieldtest.csv': ['ID,MODEL,a,b', ...truths, 'G0,1PL,,0'].join('\n'),
  });
  await platform.publish('life', filesOf({ ...base, 'fieldtest.csv': BATCH }));
  const settled = async (program) => {
    await settle();
    const { data } = (await events(program, 'PosteriorsUpdated')).at(-1);
    const assigned = (await events(program, 'FieldTestItemSelected')).length;
    expect(data.items.reduce((sum, item) => sum + item.settled, 0)).toBe(assigned);
    return fieldTest(program);
  };

  // One examinee at a time meets the same seeds and posteriors in every run.
  const cohort = async (examinees, seed) => {
    await command('drive', world, `--examinees=${examinees}`, '--concurrency=1', `--seed=${seed}`);
    return settled('life');
  };

  await cohort(80, 1);
  const first = await cohort(80, 3);
  expect(first[0]).toMatchObject({ status: 'retracted', reason: expect.stringContaining('key') });
  for (const [k, { n, b, posterior }] of [...first.entries()].slice(1)) {
    expect([
      n > 40,
      posterior.b.sd < 0.6,
      Math.abs(b - ((k % 4) / 2 - 0.7)) < 4 * posterior.b.sd,
    ]).toEqual([true, true, true]);
  }

  const added = writeFolder(join(folder, 'batch'), {
    'fieldtest_more.csv': 'ID,MODEL\nG0,1PL\n',
  });
  await publishing('field-test', 'add', 'life', join(added, 'fieldtest_more.csv'));
  expect((await fieldTest('life')).slice(0, 8)).toEqual(first);
  const before = (await events('life', 'FieldTestItemSelected')).length;
  const last = await cohort(135, 2);
  const later = (await events('life', 'FieldTestItemSelected'))
    .slice(before)
    .map(({ data }) => data);
  expect(
    later.filter(({ itemId, posteriorsVersion }) => itemId === 'F0' || posteriorsVersion === 0),
  ).toEqual([]);
  // The item that is known least comes first, and then at its highest rate: in 10 of 20 tests.
  expect(later[0].itemId).toBe('G0');
  expect(later.slice(0, 60).filter(({ itemId }) => itemId === 'G0')).toHaveLength(10);
  expect(last.at(-1)).toMatchObject({ itemId: 'G0', status: 'calibrated', n: 90 });
  const ready = last.filter(({ status }) => status === 'calibrated');
  expect(ready.length).toBeGreaterThan(4);

  const states = () =>
    database.query(`SELECT item_id, state FROM field_test_items WHERE program = 'life' ORDER BY 1`);
  const live = await states();
  await command('replay');
  await settle();
  expect(await states()).toEqual(live);
  expect(await command('audit')).toMatchObject({ ok: true });

  await command('field-test', 'export', 'life', '--out', join(folder, 'export'));
  const exported = (name) =>
    parse(readFileSync(join(folder, 'export', name)), { columns: true })[0];
  expect(Number(exported('itempool.csv').PAR2)).toBeCloseTo(ready[0].b, 4);
  expect(Number(exported('itempool_se.csv').PAR1)).toBeCloseTo(ready[0].posterior.a.sd, 4);

  await expect(command('field-test', 'promote', 'life', 'F0')).rejects.toThrow(/not F0/);
  expect(await publishing('field-test', 'promote', 'life')).toMatchObject({
    version: 3,
    status: 'live',
    items: 64 + ready.length,
  });
  expect(
    (await fieldTest('life'))
      .filter(({ status }) => status === 'promoted')
      .map(({ itemId }) => itemId),
  ).toEqual(ready.map(({ itemId }) => itemId));
  const { files } = await platform.get('/v1/programs/life/versions/3/source');
  expect(
    parse(Buffer.from(files.find(({ name }) => name === 'itemdraws.csv').base64, 'base64')),
  ).toHaveLength(1 + 200 * ready.length);
  // Publishing the unchanged folder again, as `serve` does on each start, keeps the promotion.
  const original = writeFolder(join(folder, 'original'), { ...base, 'fieldtest.csv': BATCH });
  expect(await command('publish', original, '--id=life', '--if-changed')).toMatchObject({
    version: 3,
    changed: false,
  });
  expect((await platform.get('/v1/parked-events')).events).toEqual([]);
});

test('4PL items are served by kl, calibrated, promoted and audited with their upper asymptotes', async () => {
  const base = smallProgram(
    'exposure: { maxRate: 1 }\nselection: { criterion: kl }\nfieldTest: { count: 2, maxResponses: 30, maxRate: 1 }',
  );
  const exam = {
    ...base,
    'itempool.csv': base['itempool.csv']
      .replace('a,b', 'a,b,c,d')
      .replace(/2PL(.*)/g, '4PL$1,0.1,0.93'),
    'fieldtest.csv': 'ID,MODEL,a,b,c,d\nF1,4PL,2,0,0.15,0.85\nF2,2PL,1.5,0,,\n',
  };

  const program = writeFolder(join(folder, 'exam'), exam);
  await platform.publish('exam', filesOf(exam));

  await command('drive', program, '--examinees=40', '--concurrency=2');
  await settle();
  const items = await fieldTest('exam');
  expect(items.map(({ status }) => status)).toEqual(['calibrated', 'calibrated']);
  const [four, two] = items;
  expect(four.d).toBeGreaterThan(four.c);
  expect(four.posterior.d.sd).toBeGreaterThan(0);
  expect(two).not.toHaveProperty('d');
  expect(await umbra('field-test', 'status', 'exam')).toContain('d (SD)');
  expect((await platform.get('/v1/programs/exam/items/I0')).parameters.d).toBe(0.93);

  await publishing('field-test', 'promote', 'exam');
  expect((await platform.get('/v1/programs/exam/items/F1')).parameters.d).toBeCloseTo(four.d, 5);
  const { files } = await platform.get('/v1/programs/exam/versions/2/source');
  const rowsOf = (file) =>
    parse(Buffer.from(files.find(({ name }) => name === file).base64, 'base64'), {
      columns: true,
    }).filter(({ ID }) => ID === 'F1');
  expect(Number(rowsOf('itempool_se.csv')[0].PAR4)).toBeCloseTo(four.posterior.d.sd, 5);
  expect(new Set(rowsOf('itemdraws.csv').map(({ PAR4 }) => PAR4)).size).toBeGreaterThan(50);

  await command('drive', 'exam', '--examinees=3', '--seed=2');
  expect(await command('audit')).toMatchObject({
    ok: true,
  });
});

describe('saved state', () => {
  const takeTest = async (program, examineeId) =>
    platform.take((await platform.start(program, { examineeId })).body);
  const savedState = async (program) => ({
    items: await database.query(
      'SELECT item_id, entries, assigned, folded, state, report, draws, draws_folded FROM field_test_items WHERE program = $1 ORDER BY 1',
      [program],
    ),
    journals: await database.query(
      'SELECT * FROM field_test_entries WHERE program = $1 ORDER BY 2, 3',
      [program],
    ),
  });
  const responsesIn = ({ data }) => data.items.reduce((sum, { n }) => sum + n, 0);
  const publishes = async (program, responses) => {
    await settle();
    expect(responsesIn((await events(program, 'PosteriorsUpdated')).at(-1))).toBe(responses);
  };

  test('is rebuilt when it is outdated or corrupt, equals a replay, and gives no stale posteriors meanwhile', async () => {
    await platform.publish(
      'rebuilt',
      filesOf({ ...smallProgram('exposure: { maxRate: 1 }'), 'fieldtest.csv': BATCH }),
    );
    await takeTest('rebuilt', 'first');
    await publishes('rebuilt', 3);
    const updatesBefore = (await events('rebuilt', 'PosteriorsUpdated')).length;

    const faults = [
      `UPDATE checkpoints SET state_version = 'older' WHERE consumer = 'calibration' AND program = 'rebuilt'`,
      `UPDATE field_test_items SET state = '{"fit":7}' WHERE program = 'rebuilt'`,
      `UPDATE calibration_times SET book = 'cut o' WHERE program = 'rebuilt'`,
    ];
    for (const [k, fault] of faults.entries()) {
      await database.query(fault);
      await takeTest('rebuilt', `after fault ${k}`);
      await publishes('rebuilt', 3 * (k + 2));
    }

    const updates = (await events('rebuilt', 'PosteriorsUpdated')).slice(updatesBefore - 1);
    expect(updates.map(({ data }) => data.items.length)).toEqual(updates.map(() => 8));
    const responses = updates.map(responsesIn);
    expect(responses).toEqual(responses.toSorted((a, b) => a - b));
    expect((await platform.get('/v1/parked-events')).events).toEqual([]);

    const rebuilt = await savedState('rebuilt');
    await replayLog(system.app);
    await settle();
    expect(await savedState('rebuilt')).toEqual(rebuilt);
  });

  test('from a release that stored no draws gets them, and is otherwise left as it is', async () => {
    const settings =
      'exposure: { maxRate: 1 }\nfieldTest: { count: 1, maxResponses: 30, maxRate: 1 }';
    await platform.publish(
      'draws',
      filesOf({ ...smallProgram(settings), 'fieldtest.csv': 'ID,MODEL\nF0,2PL\n' }),
    );
    await command('drive', 'draws', '--examinees=32', '--concurrency=4');
    await settle();
    expect((await savedState('draws')).items).toMatchObject([
      {
        draws: expect.any(Array),
        folded: 1 + (await events('draws', 'FieldTestItemSelected')).length,
      },
    ]);
    const before = await savedState('draws');
    await database.query(
      `UPDATE field_test_items SET draws = NULL, draws_folded = NULL WHERE program = 'draws'`,
    );
    await settle();
    expect(await savedState('draws')).toEqual(before);
  });
});
