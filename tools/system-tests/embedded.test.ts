import { execFileSync } from 'node:child_process';
import {
  accessSync,
  chownSync,
  constants,
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { runningDatabaseUrl, startDatabase } from '@umbra/embedded-database';
import { Database, migrate } from '@umbra/event-store';
import {
  ADMIN_KEY,
  eventually,
  DeliveryPlatform,
  scratchFolder,
  smallProgram,
  writeFolder,
} from '@umbra/service-testing';
import { addressOf, copyPackagesTo, ENVIRONMENT, removeTree, serve, umbra } from './support';
import { UMBRA } from '../cluster/cluster';
import { postmasterOf } from '../cluster/processes';

const NOBODY = 65_534;
const isRoot = process.getuid() === 0;
const scratch = scratchFolder();
const program = writeFolder(join(scratch, 'small'), smallProgram());
const servers = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.stop())));
afterAll(() => removeTree(scratch));

async function start(...args) {
  const server = await serve(...args);
  servers.push(server);
  return { server, platform: new DeliveryPlatform(await addressOf(server)) };
}

test('a session outlives kill -9 of the server and of PostgreSQL, and a clean stop', async () => {
  mkdirSync(join(scratch, 'closed'), { mode: 0o700 });
  const data = join(scratch, 'closed', `a folder with spaces and a long name ${'x'.repeat(100)}`);
  const program = writeFolder(join(scratch, 'edited', 'small'), smallProgram());
  const args = [program, '--data-dir', data];
  let { server, platform } = await start(args);
  let { session } = await platform.take(
    (await platform.start('small', { examineeId: 'a' })).body,
    2,
  );
  expect(await umbra(['serve', '--port=0', '--data-dir', data])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Another Umbra server/),
  });

  await server.stop('SIGKILL');
  writeFolder(program, { 'program.yaml': 'exposure: { maxRat: 0.3 }' });
  ({ server, platform } = await start(args));
  expect(server.output).toMatch(/stored version 1 of small is served.*program.yaml, row 1/);
  expect((await fetch(`${platform.url}/readyz`)).status).toBe(200);
  expect(await platform.get(`/v1/sessions/${session.id}`)).toEqual(session);
  ({ session } = await platform.take(session, 2));
  process.kill(postmasterOf(data), 'SIGKILL');
  await server.waitFor(/being started again/);
  await eventually(async () =>
    expect(await platform.get(`/v1/sessions/${session.id}`)).toEqual(session),
  );
  await eventually(async () => expect((await platform.answer(session, 1)).body.answered).toBe(5));
  expect((await platform.get('/v1/programs/small')).versions).toHaveLength(1);

  expect(await server.stop('SIGINT')).toBe(0);
  expect(existsSync(join(data, 'postgres/postmaster.pid'))).toBe(false);
  expect(await umbra(['audit', '--data-dir', data])).toMatchObject({
    status: 0,
    stdout: '1 of 1 sessions pass.\n',
  });
  writeFolder(program, smallProgram());
  ({ platform } = await start([...args, '--set=scaling=1.7']));
  expect((await platform.get('/v1/programs/small')).liveVersion).toBe(2);
  expect((await platform.get(`/v1/sessions/${session.id}`)).answered).toBe(5);
});

test('while PostgreSQL cannot start again the answer is 503, and it comes back with its folder', async () => {
  const data = join(scratch, 'unmounted');
  const { server, platform } = await start([program, '--data-dir', data]);
  const { body: session } = await platform.start('small', { examineeId: 'a' });
  const postmaster = postmasterOf(data);
  renameSync(join(data, 'postgres'), join(data, 'away'));
  process.kill(postmaster, 'SIGKILL');
  await server.waitFor(/being started again/);
  const ready = await fetch(`${await addressOf(server)}/readyz`, {
    signal: AbortSignal.timeout(20_000),
  }).catch(() => server.stop('SIGKILL'));
  expect(ready?.status).toBe(503);

  renameSync(join(data, 'away'), join(data, 'postgres'));
  await eventually(async () => expect((await platform.answer(session, 1)).body.answered).toBe(1));
});

test('the first start prints a key, once, and the database is closed to other users', async () => {
  const data = join(scratch, 'first');
  const options = { env: { ...ENVIRONMENT, UMBRA_ADMIN_KEY: '' } };
  const { server } = await start(['--data-dir', data], options);
  const [, key] = await server.waitFor(/Admin key +(\S+)/);
  expect(await new DeliveryPlatform(await addressOf(server), key).get('/v1/programs')).toEqual({
    programs: [],
  });

  expect(statSync(data).mode & 0o077).toBe(0);
  const url = new URL(await runningDatabaseUrl(data));
  url.password = 'a guess';
  await expect(Database.open(url.href)).rejects.toThrow(/password authentication failed/);
  await server.stop();
  expect((await start(['--data-dir', data], options)).server.output).not.toMatch(
    /Admin key|umbra_/,
  );
});

test('publish, drive and keys work from the command line', async () => {
  const data = join(scratch, 'commands');
  const { server, platform: staff } = await start(['--data-dir', data]);
  const command = (...args) => umbra(args, { ...ENVIRONMENT, UMBRA_URL: staff.url });
  const json = async (...args) => JSON.parse((await command(...args, '--json')).stdout);
  const program = writeFolder(join(scratch, 'by hand'), smallProgram());
  expect(await json('publish', program, '--set=prior.mean=0.5')).toMatchObject({
    id: 'by hand',
    version: 1,
    status: 'live',
  });
  expect(await json('publish', program, '--set=prior.mean=0.5', '--if-changed')).toMatchObject({
    version: 1,
    changed: false,
  });
  expect((await staff.get('/v1/programs/by%20hand/versions/1/source')).settings.prior.mean).toBe(
    0.5,
  );
  const { id, key } = await json('keys', 'create', '--role=delivery');
  const drive = ['drive', 'by hand', '--examinees=12', '--concurrency=5', '--rate=100'];
  // A name means the published program, whatever a folder of that name holds.
  writeFolder(program, { 'itempool.csv': 'not a pool' });
  const summary = JSON.parse(
    execFileSync(process.execPath, [UMBRA, ...drive, '--json', `--url=${staff.url}`], {
      cwd: scratch,
      env: ENVIRONMENT,
      stdio: 'pipe',
    }),
  );
  expect(summary).toMatchObject({ examinees: 12, responses: 96, repeats: 0 });
  expect(summary.responsesPerSecond).toBeLessThan(100);
  await command('keys', 'revoke', id);
  await eventually(
    async () =>
      expect(
        (await new DeliveryPlatform(staff.url, key).send('GET', '/v1/sessions/x')).status,
      ).toBe(401),
    5,
  );
  expect(await command('keys', 'list', `--key=${key}`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/revoked/),
  });
  const [first] = (await json('keys', 'list')).keys;
  expect(await command('keys', 'revoke', first.id)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/last admin key/),
  });

  const { password } = new URL(await runningDatabaseUrl(data));
  for (const secret of [key, ADMIN_KEY, password]) expect(server.output).not.toContain(secret);
});

test('a signal during a warm-up stops cleanly, and the next start finishes it', async () => {
  const data = join(scratch, 'warming');
  const { server, platform } = await start(['--data-dir', data]);
  await umbra([
    'publish',
    program,
    '--set=exposure.warmUp=400',
    '--no-wait',
    '--url',
    platform.url,
  ]);
  await eventually(async () =>
    expect((await platform.get('/v1/programs/small')).versions[0].progress).toBeGreaterThan(0),
  );
  expect(await server.stop()).toBe(0);
  const again = await start([program, '--set=exposure.warmUp=400', '--data-dir', data]);
  expect((await again.platform.get('/v1/programs/small')).versions).toMatchObject([
    { status: 'live' },
  ]);
});

(isRoot ? test : test.skip)(
  'it runs from a checkout that only its user can enter, as root and as another user',
  async () => {
    const home = join(scratch, 'home');
    mkdirSync(home, { mode: 0o700 });
    for (const name of ['dist', 'package.json'])
      cpSync(name, join(home, name), { recursive: true });
    copyPackagesTo(home);
    for (const uid of [0, NOBODY]) {
      chownSync(home, uid, uid);
      // The other user may be unable to reach the Node that runs the tests.
      cpSync(process.execPath, join(home, 'node'));
      const data = join(home, `data-${uid}`);
      const { server, platform } = await start(
        [program, '--data-dir', data],
        { uid, gid: uid, cwd: home },
        [join(home, 'node'), join(home, 'dist/umbra.js')],
      );
      expect(
        (await platform.take((await platform.start('small', { examineeId: 'a' })).body)).session
          .status,
      ).toBe('completed');
      const { copy } = JSON.parse(readFileSync(join(data, 'connection.json'), 'utf8'));
      expect(Boolean(copy)).toBe(uid === 0);
      expect(await server.stop()).toBe(0);
      if (copy) expect(() => accessSync(copy, constants.F_OK)).toThrow();
    }
  },
);

test('what the first release stored opens whole, and its open session goes on', async () => {
  const data = join(scratch, 'stored');
  const { events, sessions, exposure } = JSON.parse(
    readFileSync('tools/system-tests/stored/log-1.json', 'utf8'),
  );
  const postgres = await startDatabase(data, () => undefined);
  const database = await Database.open(postgres.url);
  await migrate(database);
  await database.query(
    `INSERT INTO events (program, stream, version, schema_version, type, data)
     SELECT program, stream, version, schema_version, type, data FROM jsonb_populate_recordset(null::events, $1)`,
    [JSON.stringify(events)],
  );
  await database.close();
  await postgres.stop();

  expect((await umbra(['replay', '--data-dir', data])).status).toBe(0);
  const { platform } = await start(['--data-dir', data]);
  for (const session of sessions)
    expect(await platform.get(`/v1/sessions/${session.id}`)).toMatchObject(session);
  expect(await platform.get('/v1/programs/small/exposure')).toMatchObject(exposure);
  expect((await platform.take(sessions.find(({ next }) => next))).session.status).toBe('completed');
  expect((await umbra(['audit', '--data-dir', data])).stdout).toBe('3 of 3 sessions pass.\n');
});

test.each([
  [['serve', '--data-dir', program], {}, /holds other files/],
  [['serve', scratch, '--data-dir', join(scratch, 'unused')], {}, /itempool/],
  [['audit', '--data-dir', join(scratch, 'unused')], {}, /holds no Umbra data/],
  [
    ['audit', '--data-dir', writeFolder(join(scratch, 'damaged'), { 'connection.json': '{' })],
    {},
    /damaged or cannot be read/,
  ],
  [['service', 'selection'], {}, /DATABASE_URL: it is required/],
  [
    ['service', 'exposure'],
    { DATABASE_URL: 'postgres://u:secret@127.0.0.1:1/x' },
    /KAFKA_BROKERS: it is required/,
  ],
  [['keys', 'list'], { UMBRA_ADMIN_KEY: '' }, /API key is needed/],
])('refusal %# is in plain words', async (args, environment, message) => {
  const { status, stderr } = await umbra(args, { ...ENVIRONMENT, ...environment });
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at |secret/m);
});
