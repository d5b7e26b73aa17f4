import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeliveryPlatform, eventually, scratchFolder } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { addressOf, ENVIRONMENT, serve, umbra } from './support';

const FILES = filesOf({
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,2,0\nB,2PL,1.5,0\nC,2PL,1,0\nD,2PL,0.5,0',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,1,1',
  'program.yaml': 'bank: shared\nexposure: { maxRate: 1, maxViews: 9000 }',
});

const folder = scratchFolder();
let server, platform;
beforeAll(async () => {
  server = await serve([`--data-dir=${join(folder, 'data')}`]);
  platform = new DeliveryPlatform(await addressOf(server));
  for (const id of ['spring', 'autumn']) await platform.publish(id, FILES);
});
afterAll(async () => {
  await server?.stop();
  rmSync(folder, { recursive: true });
});

const attempt = (...args) => umbra(args, { ...ENVIRONMENT, UMBRA_URL: platform.url });
async function run(...args) {
  const { status, stdout, stderr } = await attempt(...args);
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return stdout;
}
const viewsOf = async (id) => (await platform.get(`/v1/banks/shared/items/${id}`)).importedViews;

test('the commands retire an item, show its life, and lift the retirement', async () => {
  expect(await run('bank', 'list')).toMatch(/shared +autumn, spring/);
  expect(await run('bank', 'retire', 'shared', 'D', '--reason=Old.')).toContain('D is retired');
  expect(await run('bank', 'items', 'shared', '--status=retired')).toMatch(
    /Programs\nD +retired +0 +9000 +autumn, spring\n$/,
  );
  expect(await run('bank', 'item', 'shared', 'D')).toMatch(/a = 0.5, b = 0\n.*\(Old\.\)\n$/);
  expect(await run('bank', 'unretire', 'shared', 'D')).toContain('D is operational');

  await run('quarantine', 'spring', 'D', '--reason=Leaked.');
  expect(await run('quarantine', 'autumn', 'D', '--reason=Too.')).toContain('decided in spring');
  await platform.take((await platform.start('spring', { examineeId: 'first' })).body);
  await eventually(async () =>
    expect(await run('bank', 'forecast', 'shared')).toMatch(/\nA +1 +9000 /),
  );
});

test('a history is checked whole, sent in several requests, counted once, and erased', async () => {
  const file = join(folder, 'seen.csv');
  const rows = Array.from({ length: 5001 }, (_, k) => `00${k},A`);
  const write = (...more) => writeFileSync(file, ['candidate,item', ...rows, ...more].join('\n'));
  const command = ['bank', 'import-history', 'shared', file];
  write(`${'x'.repeat(201)},B`);
  expect(await attempt(...command)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('row 5003, candidate: The examinee id may have at most 200'),
  });

  write('007,B', '007,gone');
  const { etag, ...dryRun } = JSON.parse(await run(...command, '--dry-run', '--json'));
  expect(dryRun).toMatchObject({ examinees: 5001, views: 5003, unknownItems: ['gone'] });
  expect((await attempt(...command, '--if-match=other')).status).toBe(1);
  expect(await viewsOf('A')).toBe(0);
  expect(await attempt(...command, `--if-match=${etag}`)).toMatchObject({
    stdout: 'Recorded 5,003 views by 5,001 test takers.\n',
    stderr: expect.stringContaining('1 of the items: gone'),
  });
  expect(await run(...command)).toBe('The bank already has all of this.\n');
  expect(await viewsOf('A')).toBe(5001);
  expect((await platform.start('autumn', { examineeId: '007' })).body.next.itemId).toBe('C');
  expect(await run('erase', '008')).toContain('erased from the imported history of shared');
});
