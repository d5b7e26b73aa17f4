import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Database } from '@umbra/event-store';
import { filesOf } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { Cluster, SERVICE_NAMES } from '../cluster/cluster';
import {
  ADMIN_KEY,
  ENVIRONMENT,
  eventually,
  hasKafka,
  Platform,
  scratchFolder,
  smallProgram,
  umbra,
  writeFolder,
} from './support';

const BATCH = `ID,MODEL\n${[...Array(8).keys()].map((k) => `F${k},2PL`).join('\n')}\n`;

(hasKafka ? describe : describe.skip)('on Kafka', () => {
  let folder, cluster, database, delivery, staff, command;
  beforeAll(async () => {
    folder = scratchFolder();
    cluster = await new Cluster(folder, ADMIN_KEY).start();
    const [selection, operations] = await Promise.all(
      SERVICE_NAMES.map((name) => cluster.add(name)),
    );
    database = new Database(cluster.database.url);
    [delivery, staff] = [new Platform(selection.url), new Platform(operations.url)];
    command = async (...args) => {
      const { status, stdout, stderr } = await umbra([...args, '--json'], {
        ...ENVIRONMENT,
        DATABASE_URL: cluster.database.url,
        UMBRA_URL: args[0] === 'drive' ? selection.url : operations.url,
      });
      if (status !== 0) throw new Error(stderr + stdout);
      return JSON.parse(stdout);
    };
  });
  afterAll(async () => {
    await database?.close();
    await cluster?.stop();
    rmSync(folder, { recursive: true });
  });

  const events = async (program, type) =>
    database.query(
      'SELECT version, data FROM events WHERE program = $1 AND type = $2 ORDER BY position',
      [program, type],
    );
  const fieldTest = async (program) =>
    (await staff.get(`/v1/programs/${program}/field-test`)).items;

  test('nothing that delivery sees marks a field-test item, and none touches the score', async () => {
    const files = { ...smallProgram(), 'fieldtest.csv': BATCH };
    await staff.publish('hidden', filesOf(files));
    let session = (await delivery.start('hidden', { examineeId: 'e', excludeItems: ['F0', 'F1'] }))
      .body;
    const shapes = new Set();
    const given = [];
    while (session.next) {
      const { itemId } = session.next;
      given.push(itemId);
      const [refused, resumed] = [
        await delivery.answer(session, 7),
        await delivery.get(`/v1/sessions/${session.id}`),
      ];
      expect(resumed).toEqual(session);
      shapes.add(
        JSON.stringify([session, refused.body])
          .replaceAll(itemId, '')
          .replace(/"S\d+"/, 'null')
          .replace(/\d/g, ''),
      );
      expect(
        (await staff.get('/v1/programs/hidden/sessions?status=active')).sessions,
      ).toMatchObject([{ answered: session.answered }]);
      session = (await delivery.answer(session, session.answered % 2)).body;
    }
    const hidden = given.filter((id) => id.startsWith('F'));
    expect([shapes.size, session.answered, hidden.length]).toEqual([1, 11, 3]);
    expect(hidden.filter((id) => id < 'F2')).toEqual([]);
    const log = writeFolder(join(folder, 'hidden'), {
      ...files,
      'log.csv': await staff.get('/v1/programs/hidden/responses.csv'),
    });
    expect((await command('score', log, join(log, 'log.csv'))).scores).toMatchObject([
      { ...session.result, answered: 8 },
    ]);

    const retake = await delivery.take((await delivery.start('hidden', { examineeId: 'e' })).body);
    expect(retake.items.filter((id) => hidden.includes(id))).toEqual([]);
  });

  test('answers move the posteriors, assignment follows them, a replay gives the same, and items are promoted', async () => {
    const truths = [...Array(8).keys()].map(
      (k) => `F${k},2PL,${k === 0 ? -3 : 1.5},${(k % 4) / 2 - 0.7}`,
    );
    const base = smallProgram('fieldTest: { maxResponses: 90 }');
    const world = writeFolder(join(folder, 'life'), {
      ...base,
      'fieldtest.csv': ['ID,MODEL,a,b', ...truths, 'G0,1PL,,0'].join('\n'),
    });
    await staff.publish('life', filesOf({ ...base, 'fieldtest.csv': BATCH }));
    const settled = (program) =>
      eventually(async () => {
        const { data } = (await events(program, 'PosteriorsUpdated')).at(-1);
        const assigned = (await events(program, 'FieldTestItemSelected')).length;
        expect(data.items.reduce((sum, item) => sum + item.settled, 0)).toBe(assigned);
        return fieldTest(program);
      });

    await command('drive', world, '--examinees=160', '--concurrency=8');
    const first = await settled('life');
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
    await command('field-test', 'add', 'life', join(added, 'fieldtest_more.csv'));
    expect((await fieldTest('life')).slice(0, 8)).toEqual(first);
    const before = (await events('life', 'FieldTestItemSelected')).length;
    await command('drive', world, '--examinees=130', '--concurrency=8', '--seed=2');
    const last = await settled('life');
    const later = (await events('life', 'FieldTestItemSelected'))
      .slice(before)
      .map(({ data }) => data);
    expect(
      later.filter(({ itemId, posteriorsVersion }) => itemId === 'F0' || posteriorsVersion === 0),
    ).toEqual([]);
    // The item that is known least gets the most.
    expect(later.slice(0, 60).filter(({ itemId }) => itemId === 'G0').length).toBeGreaterThan(9);
    const ready = last.filter(({ status }) => status === 'calibrated');
    expect(ready.length).toBeGreaterThan(4);

    const states = () =>
      database.query(
        `SELECT item_id, state FROM field_test_items WHERE program = 'life' ORDER BY 1`,
      );
    const live = await states();
    await command('replay');
    await eventually(async () => expect(await states()).toEqual(live));
    expect(await command('audit')).toMatchObject({ ok: true });

    await command('field-test', 'export', 'life', '--out', join(folder, 'export'));
    const exported = (name) =>
      parse(readFileSync(join(folder, 'export', name)), { columns: true })[0];
    expect(Number(exported('itempool.csv').PAR2)).toBeCloseTo(ready[0].b, 4);
    expect(Number(exported('itempool_se.csv').PAR1)).toBeCloseTo(ready[0].posterior.a.sd, 4);

    await expect(command('field-test', 'promote', 'life', 'F0')).rejects.toThrow(/not F0/);
    expect(await command('field-test', 'promote', 'life')).toMatchObject({
      version: 3,
      status: 'live',
      items: 64 + ready.length,
    });
    expect(
      (await fieldTest('life'))
        .filter(({ status }) => status === 'promoted')
        .map(({ itemId }) => itemId),
    ).toEqual(ready.map(({ itemId }) => itemId));
    const { files } = await staff.get('/v1/programs/life/versions/3/source');
    expect(
      parse(Buffer.from(files.find(({ name }) => name === 'itemdraws.csv').base64, 'base64')),
    ).toHaveLength(1 + 200 * ready.length);
    // Publishing the unchanged folder again, as `serve` does on each start, keeps the promotion.
    const original = writeFolder(join(folder, 'original'), { ...base, 'fieldtest.csv': BATCH });
    expect(await command('publish', original, '--id=life', '--if-changed')).toMatchObject({
      version: 3,
      changed: false,
    });
    expect((await staff.get('/v1/parked-events')).events).toEqual([]);
  });
});
