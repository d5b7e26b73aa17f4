import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  ADMIN_KEY,
  eventually,
  DeliveryPlatform,
  scratchFolder,
  writeFolder,
} from '@umbra/service-testing';
import { hasBrowser, launchBrowser } from './browser';
import { addressOf, ENVIRONMENT, serve, umbra } from './support';

// A release that read parameters by position wrote this backup. For each program, the JSON has its
// files, a finished and an open session, and the result that the release gave when that one went on.
const STORED = 'tools/system-tests/stored/backup-2';
const programs = JSON.parse(readFileSync(`${STORED}.json`, 'utf8'));
const scratch = scratchFolder();
const folders = Object.fromEntries(
  Object.entries(programs).map(([id, { files }]) => [id, writeFolder(join(scratch, id), files)]),
);
const WARNINGS = {
  graded: /other parameters to 4 of its 4 items \(G1, G2, G3, G4\).*publish them again/,
  steps: /refuse its files.*stepParameters/,
};
const servers = [];
afterAll(async () => {
  await Promise.all(servers.map((server) => server.stop()));
  rmSync(scratch, { recursive: true });
});

async function restored(name, ...served) {
  const data = join(scratch, name);
  expect((await umbra(['import', `${STORED}.jsonl.gz`, '--data-dir', data])).status).toBe(0);
  const server = await serve([...served, '--data-dir', data]);
  servers.push(server);
  return { server, staff: new DeliveryPlatform(await addressOf(server)) };
}

describe('served from its unchanged folders, an old data folder', () => {
  let server, staff;
  beforeAll(async () => {
    ({ server, staff } = await restored('kept', ...Object.values(folders)));
  });

  test('keeps its stored versions, and logs the warning', async () => {
    for (const id of Object.keys(programs))
      expect((await staff.get(`/v1/programs/${id}`)).versions).toHaveLength(1);
    expect(server.output).not.toContain('could not be published');
    await server.waitFor(/"program":"graded","version":1,.*other parameters/);
  });

  (hasBrowser ? test : test.skip)('warns on the dashboard', async () => {
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage();
      await page.goto(staff.url);
      await page.getByLabel('Key', { exact: true }).fill(ADMIN_KEY);
      await page.keyboard.press('Enter');
      await page.getByRole('link', { name: 'See what differs' }).first().click();
      await page.getByText(WARNINGS.steps).waitFor();
      await page.getByRole('button', { name: 'Use as a draft: version 1 of graded' }).click();
      await page.getByRole('button', { name: 'Check', exact: true }).click();
      const text = (name) =>
        page
          .getByRole('table', { name })
          .innerText()
          .then((all) => all.replaceAll('\u00a0', ' '));
      expect(await text('Columns')).toMatch(/NCAT\s+.*categories/);
      expect(await text('First items')).toMatch(
        /G1\s+2\s+a = 1.7, b1 = -1.1, b2 = 0.2, b3 = 1.3\s*$/,
      );
    } finally {
      await browser.close();
    }
  });
});

test("a batch keeps a version's meaning, and publishing the same files again gives today's", async () => {
  const { staff } = await restored('published');
  const run = (...args) =>
    umbra([...args, `--url=${staff.url}`], { ...ENVIRONMENT, UMBRA_KEY: ADMIN_KEY });
  const thetaOf = async (examineeId, scores) => {
    let session = (await staff.start('graded', { examineeId })).body;
    const rows = ['examinee_id,item_id,score'];
    for (let k = 0; session.next;) {
      const score = session.next.itemId === 'F1' ? 0 : scores[k++];
      if (session.next.itemId !== 'F1') rows.push(`1,${session.next.itemId},${score}`);
      session = (await staff.answer(session, score)).body;
    }
    return { theta: session.result.theta, log: rows.join('\n') };
  };
  const batch = writeFolder(join(scratch, 'batch'), { 'fieldtest.csv': 'ID,MODEL\nF1,2PL\n' });
  expect(await run('field-test', 'add', 'graded', join(batch, 'fieldtest.csv'))).toMatchObject({
    status: 0,
  });
  await eventually(
    async () =>
      expect((await staff.get('/v1/programs/graded')).versions[1].warning).toMatch(WARNINGS.graded),
    20,
  );
  const old = programs.graded.finished.result.theta;
  expect((await thetaOf('derived', [0, 1, 0])).theta).toBeCloseTo(old, 10);

  // The old reading has one more category, so the two differ at the top.
  const top = await thetaOf('top', [3, 3, 3]);
  const published = await run('publish', folders.graded, '--if-changed');
  expect(published.stdout).toMatch(
    /NCAT +number of categories[^]*G1 \(row 2\)[^]*Version 3 of graded is live/,
  );
  expect((await staff.get('/v1/programs/graded')).versions[2].warning).toBeUndefined();
  const { theta, log } = await thetaOf('today', [3, 3, 3]);
  const file = join(writeFolder(scratch, { 'log.csv': log }), 'log.csv');
  const { scores } = JSON.parse((await umbra(['score', folders.graded, file, '--json'])).stdout);
  expect(theta).toBeCloseTo(scores[0].theta, 10);
  expect(theta).toBeGreaterThan(top.theta + 0.01);

  expect((await run('publish', folders.graded, '--if-changed')).stdout).toMatch(/^Version 3 /);
  expect((await run('publish', folders.plain, '--if-changed')).stdout).toMatch(/^Version 1 /);
  expect((await run('publish', folders.miscounted, '--if-changed')).status).toBe(1);
});
