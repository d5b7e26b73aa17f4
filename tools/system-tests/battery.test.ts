import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeliveryPlatform, scratchFolder, writeFolder } from '@umbra/service-testing';
import { parse } from 'csv-parse/sync';
import { addressOf, serve, umbra } from './support';

const EXAMPLE = ['examples/mathematics', '--set=exposure.warmUp=10'];
const folder = scratchFolder();
let server;
afterEach(() => server?.stop());
afterAll(() => rmSync(folder, { recursive: true }));

test("check names the file and the row of a battery's faults, and of its programs'", async () => {
  expect((await umbra(['check', ...EXAMPLE])).stdout).toMatch(
    /^algebra +48 +6 .*0\.70 1\.00 0\.70$/m,
  );
  const battery = writeFolder(join(folder, 'faulty'), {
    'battery.yaml': `programs: [../broken, ${join(process.cwd(), 'examples/mathematics/algebra')}]\ncorrelation: 7`,
  });
  const constraints = 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1';
  const pool = (a) => `ID,MODEL,a,b\nA,2PL,${a},0\nB,2PL,1,1`;
  writeFolder(join(folder, 'broken'), {
    'itempool.csv': pool('x'),
    'constraints.csv': constraints,
  });
  expect(await umbra(['check', battery])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/error: .*broken.itempool\.csv, row 2/),
  });
  writeFileSync(join(folder, 'broken/itempool.csv'), pool(1));
  expect(await umbra(['check', battery])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/error: .*battery\.yaml, row 2, correlation: /),
  });
});

test('simulate summarises the rows that it writes, and refuses the options of one program', async () => {
  const out = join(folder, 'out');
  const args = ['simulate', ...EXAMPLE, '--examinees=20', `--out=${out}`];
  const { subtests } = JSON.parse((await umbra([...args, '--json'])).stdout);
  const rows = parse(readFileSync(join(out, 'subtests.csv')), { columns: true });
  for (const design of ['battery', 'independent']) {
    const own = rows.filter((row) => row.design === design && row.program === 'geometry');
    const squares = own.reduce((sum, row) => sum + (row.theta - row.true_theta) ** 2, 0);
    expect(subtests[2][design].rmse).toBeCloseTo(Math.sqrt(squares / 20), 9);
  }
  expect((await umbra([...args, '--theta=0'])).stderr).toMatch(
    /--theta .* cannot be used with a battery/,
  );
});

test('a battery session goes on after a restart from a backup, and passes the audit', async () => {
  const [first, second] = ['first', 'second'].map((name) => `--data-dir=${join(folder, name)}`);
  server = await serve([...EXAMPLE, first]);
  let platform = new DeliveryPlatform(await addressOf(server));
  let { body: view } = await platform.send('POST', '/v1/batteries/mathematics/sessions', {
    examineeId: 'a',
  });
  await platform.take(view.subtests[0].session);
  const path = `/v1/battery-sessions/${view.id}`;
  ({ body: view } = await platform.send('PUT', `${path}/subtests/2`, {}));
  const changed = ['examples/mathematics', '--set=correlation=0.5', `--url=${platform.url}`];
  expect((await umbra(['publish', ...changed])).stdout).toBe(
    'Version 2 of the battery mathematics is live.\n',
  );
  await umbra(['export', join(folder, 'backup.jsonl'), first]);
  await server.stop();

  await umbra(['import', join(folder, 'backup.jsonl'), second]);
  server = await serve([...EXAMPLE, second]);
  platform = new DeliveryPlatform(await addressOf(server));
  expect(await platform.get(path)).toEqual(view);
  // The folder has not changed, so the version that came over HTTP stands.
  expect((await platform.get('/v1/batteries')).batteries).toMatchObject([{ version: 2 }]);
  await platform.take(view.subtests[1].session);
  await platform.take(
    (await platform.send('PUT', `${path}/subtests/3`, {})).body.subtests[2].session,
  );
  expect((await platform.get(path)).status).toBe('completed');
  expect((await umbra(['audit', second])).stdout).toBe(
    '3 of 3 sessions pass.\n1 of 1 battery sessions pass.\n',
  );
  expect((await umbra(['audit', view.id, second])).stdout).toMatch(
    /^1 +arithmetic [^]*Result +passes/m,
  );
});
