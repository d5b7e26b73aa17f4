import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { freePort } from '@umbra/embedded-database';
import {
  ADMIN_KEY,
  eventually,
  DeliveryPlatform,
  scratchFolder,
  smallProgram,
  writeFolder,
} from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import axe from 'axe-core';
import { parse } from 'csv-parse/sync';
import { hasBrowser, launchBrowser } from './browser';
import { ENVIRONMENT, serve, umbra } from './support';

const MARKUP = '=<img src=x onerror=alert(1)> 100%/ok';
const ids = [...Array(64).keys()].map((k) => `I${k}`);
const plain = {
  ...smallProgram('exposure: { maxRate: 1 }\nfieldTest: { count: 1, maxResponses: 30 }'),
  'itemtime.csv': ['ID,ALPHA,BETA', ...ids.map((id) => `${id},2.5,4`)].join('\n'),
  'fieldtest.csv': 'ID,MODEL\nF1,2PL\nF2,3PL',
};
// The sharpest item in the pool, so every test starts with it.
const FILES = Object.fromEntries(
  Object.entries(plain).map(([name, text]) => [
    name,
    text.replace(/^I63,2PL.*/m, 'I63,2PL,3,0').replace(/^I63,/m, `${MARKUP},`),
  ]),
);
// Three equal items, so two right answers pass and one fails.
const RECORD_FILES = {
  'itempool.csv': 'ID,MODEL,a,b\nA,2PL,1,0\nB,2PL,1,0\nC,2PL,1,0',
  'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,3,3',
  'program.yaml': `
lowestScore: 1
exposure: { maxRate: 1 }
scores:
  scale: { slope: 100, intercept: 500 }
  levels: [{ name: Fail }, { name: Pass, from: 500 }]
  subscores: [{ name: '${MARKUP}', items: ID == "A" }]`,
};

(hasBrowser ? describe : describe.skip)('in Chromium', () => {
  let folder, program, browser, page, shared, url, staff;
  const [complaints, requests, systems] = [[], [], []];

  /** A running system with the program `exam`. `start` starts it again at the same address. */
  async function startSystem(name) {
    const port = await freePort();
    const system = {
      url: `http://127.0.0.1:${port}`,
      async start() {
        system.server = await serve([program, `--port=${port}`, '--data-dir', join(folder, name)]);
      },
    };
    systems.push(system);
    await system.start();
    return system;
  }
  function use(system) {
    url = system.url;
    staff = new DeliveryPlatform(url);
  }

  beforeAll(async () => {
    folder = scratchFolder();
    program = writeFolder(join(folder, 'exam'), FILES);
    [browser, shared] = await Promise.all([launchBrowser(), startSystem('shared')]);
  });
  beforeEach(async () => {
    use(shared);
    page = await browser.newPage();
    page
      .on('request', (request) => requests.push(request.url()))
      .on('dialog', () => complaints.push('a script ran'))
      .on('pageerror', ({ message }) => complaints.push(message))
      .on(
        'console',
        (message) => /Content Security/.test(message.text()) && complaints.push(message.text()),
      );
  });
  afterEach(async () => {
    await page.close();
    expect(complaints.splice(0)).toEqual([]);
    expect(
      requests
        .splice(0)
        .filter(
          (to) => !/^(data:|file:|blob:|http:\/\/127\.0\.0\.1:)/.test(to) || to.includes(ADMIN_KEY),
        ),
    ).toEqual([]);
  });
  afterAll(async () => {
    await browser?.close();
    await Promise.all(systems.map(({ server }) => server?.stop()));
    rmSync(folder, { recursive: true });
  });

  const see = (text) => page.getByText(text).first().waitFor();
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const signIn = async (address = '', key = ADMIN_KEY) => {
    await page.goto(`${url}/#/${address}`);
    await page.getByLabel('Key', { exact: true }).fill(key);
    await page.keyboard.press('Enter');
  };
  const drive = async (...options) =>
    expect(
      (await umbra(['drive', program, `--url=${url}`, '--concurrency=4', ...options])).status,
    ).toBe(0);
  const figure = (name) => page.getByRole('group', { name, exact: true });
  async function expectAccessible(options = {}) {
    await eventually(async () =>
      expect(await page.getByText('Loading', { exact: true }).count()).toBe(0),
    );
    if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe.source);
    const { violations } = await page.evaluate(
      `axe.run(${JSON.stringify({ resultTypes: ['violations'], ...options })})`,
    );
    const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
    expect([
      page.url(),
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
    ]).toEqual([page.url(), []]);
  }
  /** The dark scheme changes nothing but colours, so only their rules are run again. */
  async function expectAccessibleInLightAndDark() {
    const show = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-mantine-color-scheme=${colorScheme}]`).waitFor();
    };
    await expectAccessible();
    await show('dark');
    await expectAccessible({ runOnly: ['color-contrast', 'link-in-text-block'] });
    await show('light');
  }

  test('only a staff key signs in, and a revoked one is signed out', async () => {
    const make = async (role) => (await staff.send('POST', '/v1/keys', { role })).body;
    await signIn('', 'a guess');
    await see('The key is unknown');
    await expectAccessible();
    await signIn('', (await make('delivery')).key);
    await see('needs a key with the role operations');
    const { id, key } = await make('operations');
    await signIn('', key);
    await see('All is well');
    await staff.send('DELETE', `/v1/keys/${id}`);
    await see('no longer valid');
    expect((await fetch(url)).headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
    );
  });

  test('an address carries any id, and an unknown one says so', async () => {
    await signIn('no/such/view');
    await see('No such page');
    for (const id of [MARKUP, 'a%2Fb', 'a/b?c#d']) {
      await page.goto(`${url}/#/programs/exam/items/${encodeURIComponent(id)}`);
      await page.getByRole('heading', { level: 1, name: id }).waitFor();
    }
    await page.goBack();
    await page.getByRole('heading', { level: 1, name: 'a%2Fb' }).waitFor();
  });

  test('exposure moves as tests finish, and its table sorts, filters and exports text as text', async () => {
    await signIn('programs/exam/exposure');
    await figure('Finished tests').waitFor();
    const before = (await staff.get('/v1/programs/exam/exposure')).sessions;
    await drive('--examinees=12');
    await figure('Finished tests')
      .getByText(String(before + 12), { exact: true })
      .waitFor();
    const table = page.getByRole('table', { name: 'Items' });
    const firstCells = () => table.locator('tbody tr[data-index="0"] td').allInnerTexts();
    await page.getByLabel('Filter Items').fill('<IMG');
    await see('1 of 64 rows');
    expect((await firstCells()).slice(0, 4)).toEqual([MARKUP, '', String(before + 12), '100.0%']);
    const [download] = await Promise.all([page.waitForEvent('download'), press('Export Items')]);
    expect(parse(readFileSync(await download.path()), { bom: true, columns: true })).toMatchObject([
      { Item: `'${MARKUP}`, Rate: '1' },
    ]);

    await page.getByLabel('Filter Items').fill('');
    await table.getByRole('button', { name: 'Given' }).focus();
    for (const key of ['Enter', 'Enter']) await page.keyboard.press(key);
    await eventually(async () => expect((await firstCells())[2]).toBe('0'));
  });

  test('staff open an alert, quarantine its item and confirm it; every view is accessible, in light and dark', async () => {
    // Alerts and a quarantine would change what the other tests see.
    use(await startSystem('alerts'));
    await signIn();
    await drive(
      '--examinees=90',
      `--leak=${MARKUP}`,
      '--leak-share=0.6',
      '--rapid-share=0.1',
      '--seed=2',
    );
    await see('Action needed');
    await page.getByRole('link', { name: 'Open the alerts' }).first().click();
    await page.getByRole('link', { name: 'Possible leak' }).click();
    await page.getByRole('heading', { name: `Possible leak: ${MARKUP}` }).waitFor();
    const reason = '<script>alert(1)</script> on a forum';
    await page.getByLabel('Reason for the quarantine').fill(reason);
    await press('Quarantine item');
    await see('In quarantine');
    await see(reason);
    expect((await staff.get('/v1/programs/exam/quarantine')).items).toMatchObject([
      { itemId: MARKUP, reason },
    ]);
    await press('Confirm');
    await see('Say why');
    await page.getByLabel('Reason for the decision').fill('Seen there.');
    await press('Confirm');
    await see('by UMBRA_ADMIN_KEY: Seen there.');

    const [{ sessions }, alert] = [
      await staff.get('/v1/programs/exam/sessions'),
      page.url().split('#/')[1],
    ];
    const views = [
      'exposure',
      `items/${encodeURIComponent(MARKUP)}`,
      'items/none',
      'alerts',
      'field-test',
      'field-test/F1',
      'sessions',
      'corrections',
      'control',
      `sessions/${sessions[0].id}`,
    ];
    for (const address of [
      '',
      'programs',
      'parked',
      'staff-actions',
      'rollbacks',
      alert,
      ...views.map((view) => `programs/exam/${view}`),
    ]) {
      await page.goto(`${url}/#/${address}`);
      await expectAccessibleInLightAndDark();
    }

    await page.goto(`${url}/#/${alert}`);
    await page.getByRole('link', { name: 'Correct the scores' }).click();
    expect(await page.getByLabel('Item id').inputValue()).toBe(MARKUP);

    await drive('--examinees=25', '--seed=3');
    await page.goto(`${url}/#/programs/exam/field-test`);
    await press('Promote');
    await press('Yes, promote');
    await see('promoted, in version 2');
  });

  test('staff settle a score, correct an item after its dry run, invalidate and erase; the history has it all', async () => {
    await staff.publish('record', filesOf(RECORD_FILES));
    let session = (await staff.start('record', { examineeId: 'one/of many' })).body;
    const scores = { A: 2, B: 2, C: undefined };
    while (session.next) {
      const score = scores[session.next.itemId];
      session = (await staff.answer(session, score, score ? {} : { pending: true })).body;
    }
    const reason = '<script>alert(1)</script> says so';
    const act = async (label, button) => {
      await page.getByLabel(label).fill(reason.replace(' ', '\n'));
      await press(button);
    };
    const openSession = () => page.goto(`${url}/#/programs/record/sessions/${session.id}`);

    await signIn(`programs/record/sessions/${session.id}`);
    await see('The result is provisional');
    await page.getByRole('cell', { name: MARKUP }).waitFor();
    await page.getByLabel('New score').selectOption('1');
    await act('Reason for the score', 'Save score');
    await see('Scored later');
    await figure('Level').getByText('Pass').waitFor();

    await page.getByRole('link', { name: 'A', exact: true }).click();
    await page.getByRole('link', { name: 'Correct the scores' }).click();
    await page.getByLabel('Drop the item').check();
    await act('Reason for the correction', 'See who would move');
    const apply = page.getByRole('button', { name: 'Apply the correction' });
    await apply.waitFor();
    // A dry run does not vouch for another correction.
    await page.getByLabel('Rescore it').check();
    await apply.waitFor({ state: 'detached' });
    await page.getByLabel('1 counts as').selectOption('2');
    await page.getByLabel('2 counts as').selectOption('1');
    await press('See who would move');
    await see('Falls below Pass (500)');
    await expectAccessibleInLightAndDark();
    expect(await staff.get('/v1/programs/record/corrections')).toEqual({ corrections: [] });
    await apply.click();
    await see('Correction 1 is done');
    await page.getByRole('link', { name: 'Item A' }).click();
    await see('Corrected: rescored (1 counts as 2; 2 counts as 1)');

    await openSession();
    await see('Corrected: counts as 1');
    await act('Reason for the invalidation', 'Invalidate test');
    await see('must not be reported');
    await page
      .getByRole('listitem')
      .filter({ hasText: 'was invalidated' })
      .getByText(`by UMBRA_ADMIN_KEY: ${reason}`)
      .waitFor();
    await expectAccessibleInLightAndDark();
    await act('Reason for the reinstatement', 'Reinstate test');
    await see('The test was reinstated');

    await page.getByRole('link', { name: 'Correction 1' }).click();
    await press('Undo correction 1');
    await act('Reason for the correction', 'See who would move');
    await apply.click();
    await see('Correction 2 is done');
    const { history } = await staff.get(`/v1/sessions/${session.id}/history`);
    expect(
      history.map(({ type, revision, outcome }) => [revision, type, outcome.result.level]),
    ).toEqual([
      [1, 'end', 'Pass'],
      [2, 'score', 'Pass'],
      [3, 'correction', 'Fail'],
      [4, 'invalidation', 'Fail'],
      [5, 'reinstatement', 'Fail'],
      [6, 'correction', 'Pass'],
    ]);

    await openSession();
    await press('Erase test taker');
    await press('Yes, erase for good');
    await see('1 session is now anonymous');
    expect(await page.locator('main').innerText()).not.toContain('one/of many');
  });

  test('staff handle incidents, close a program, and change its version', async () => {
    await staff.publish('day', filesOf(smallProgram()));
    const start = (extra) => staff.start('day', { examineeId: 'one', ...extra });
    const { body: started } = await start({ timeMultiplier: 1.5 });
    const path = `/v1/sessions/${started.id}`;
    const act = async (label, button, outcome) => {
      await page.getByLabel(label).fill('Fire alarm.');
      await press(button);
      await see(outcome);
    };

    await signIn(`programs/day/sessions/${started.id}`);
    await see('Time × 1.5');
    await page.getByLabel('Item on the screen').selectOption({ index: 1 });
    await act('Reason for the replacement', 'Replace item', `Replaces ${started.next.itemId}`);
    await act('Reason for the pause', 'Pause test', 'The test is paused');
    await expectAccessible();
    await act('Reason for resuming', 'Resume test', 'The test was resumed');
    const before = await staff.take(await staff.get(path), 2);
    await staff.send('POST', `${path}/end`, {});
    await act('Reason for reopening', 'Reopen test', 'The test was reopened');
    const after = await staff.take(await staff.get(path));
    await see('Revision 2:');
    const { steps } = await staff.get(`${path}/steps`);
    expect(steps.map(({ itemId }) => itemId)).toEqual([...before.items, ...after.items]);
    expect(steps.slice(0, -1).map((step) => step.after)).toEqual(
      steps.slice(1).map((step) => step.before),
    );

    await page.getByRole('link', { name: 'Control' }).click();
    await act('Reason for closing', 'Close program', 'Open now');
    expect((await start()).status).toBe(409);
    await act('Reason for opening', 'Open program', 'Close now');
    await staff.publish('day', filesOf(smallProgram('exposure: { maxRate: 0.9, warmUp: 0 }')));
    await see('Setting exposure.maxRate');
    await act(
      'Reason for the change of version',
      'Make version 1 current',
      'New tests get version 1',
    );
    const { body: later } = await start();
    expect(await staff.get(`/v1/sessions/${later.id}/steps`)).toMatchObject({ programVersion: 1 });
  });

  test('staff pause and resume a whole room, and list the tests of one version', async () => {
    const start = (examineeId) => staff.start('room', { examineeId });
    await staff.publish('room', filesOf(RECORD_FILES));
    for (const examineeId of [MARKUP, 'next door']) await start(examineeId);
    await staff.publish('room', filesOf(RECORD_FILES));
    await start('late');
    const paused = async () =>
      (await staff.get('/v1/programs/room/sessions')).sessions.map((one) => one.paused ?? false);

    await signIn('programs/room/sessions');
    await page.getByLabel('The test takers’ ids').fill(`${MARKUP}\n absent \n\nlate\nlate`);
    await page.getByLabel('Reason for the whole room').fill('Fire alarm.');
    await press('Pause these tests');
    await see('2 tests are paused');
    await see('absent: No test is under way.');
    expect(await paused()).toEqual([true, false, true]);
    await page.getByLabel('Resume', { exact: true }).check();
    await page.getByLabel('Reason for the whole room').fill('All clear.');
    await press('Resume these tests');
    await see('2 tests are resumed');
    expect(await paused()).toEqual([false, false, false]);

    await page.getByLabel('Version', { exact: true }).selectOption('2');
    const listed = page.getByRole('table', { name: 'Sessions' }).getByRole('link');
    await eventually(async () => expect(await listed.allInnerTexts()).toEqual(['late']));
    await page.getByLabel('Status', { exact: true }).selectOption('Finished');
    await see('No session matches.');
  });

  test('a faulty upload shows its errors by row; mended, it is simulated and published', async () => {
    const choose = (files) =>
      page.locator('input[type=file]').setInputFiles(
        Object.entries(files).map(([name, text]) => ({
          name,
          mimeType: 'text/plain',
          buffer: Buffer.from(text),
        })),
      );
    await signIn('programs');
    const files = smallProgram();
    files['constraints.csv'] = files['constraints.csv'].replace(',8,8', ',7,8');
    await choose({
      ...files,
      'itempool.csv': files['itempool.csv'].replace('I2,2PL', 'I2,<b>9PL</b>'),
    });
    await see('The files have 1 error');
    expect(
      await page.getByRole('table', { name: 'Problems' }).locator('tbody td').allInnerTexts(),
    ).toEqual([
      'Error',
      'itempool.csv',
      '4',
      'MODEL',
      expect.stringContaining('"<b>9PL</b>" is not'),
    ]);
    await expectAccessible();

    await choose({ 'itempool.csv': files['itempool.csv'] });
    await see('The files are ready');
    await see("A test has 7 to 8 of the pool's 64 items.");
    await page.getByLabel('Simulated test takers').fill('40');
    await press('Simulate');
    await see('Blueprint attainment');
    const same = await umbra([
      'simulate',
      writeFolder(join(folder, 'draft'), files),
      '--examinees=40',
      '--workers=1',
      '--out',
      join(folder, 'out'),
      '--json',
    ]);
    await figure('RMSE').getByText(JSON.parse(same.stdout).rmse.toFixed(3)).waitFor();

    await page.getByRole('link', { name: 'Back to the draft' }).click();
    await page.getByLabel('Publish as').fill('second');
    await press('Publish');
    await page.getByRole('row', { name: /second 1 Live/ }).waitFor();
  });

  test('a lost connection is plain to see, and the page recovers by itself', async () => {
    await signIn();
    await see('As of');
    expect(await shared.server.stop()).toBe(0);
    await see('Connection lost');
    await see('Not known just now');
    await shared.start();
    await page.getByText('Live', { exact: true }).waitFor();
    await staff.publish('third', filesOf(smallProgram()));
    await page.getByRole('link', { name: 'third' }).waitFor();
    expect(await page.getByText('Connection lost').count()).toBe(0);
  });

  test('report.html needs nothing else, and shows markup as text', async () => {
    const out = join(folder, 'report');
    await umbra([
      'simulate',
      program,
      '--examinees=80',
      '--workers=1',
      `--leak=${MARKUP}`,
      '--leak-share=0.7',
      `--set=scores.subscores=[{ name: '<b>x</b>', items: 'KIND == "x"' }]`,
      '--out',
      out,
    ]);
    await page.goto(pathToFileURL(join(out, 'report.html')).href);
    await page.getByRole('cell', { name: MARKUP }).waitFor();
    await page.getByRole('table', { name: 'Subscores' }).getByText('<b>x</b>').waitFor();
    expect(await page.locator('canvas').count()).toBe(6);
    await expectAccessible();
  });

  test('the DIF page plots labelled tests, shows labels as text, and takes another reference group', async () => {
    await staff.publish('labelled', filesOf(RECORD_FILES));
    for (let k = 0; k < 54; k++) {
      const groups = { site: k < 26 ? MARKUP : 'plain' };
      let session = (await staff.start('labelled', { examineeId: `g${k}`, groups })).body;
      while (session.next)
        session = (await staff.answer(session, 1 + ((k >> session.answered) & 1))).body;
    }
    await signIn('programs/labelled/dif');
    await page.getByRole('img', { name: /DIF effect sizes of 3 items/ }).waitFor();
    await page.getByRole('cell', { name: MARKUP }).first().waitFor();
    await expectAccessibleInLightAndDark();
    await page.getByLabel('Reference group').selectOption(MARKUP);
    await see(`Every group against “${MARKUP}”`);
  });

  test('the OpenAPI document is valid, and its page starts a session with nothing from outside', async () => {
    await staff.publish('documented', filesOf(RECORD_FILES));
    const file = join(folder, 'openapi.json');
    writeFileSync(file, JSON.stringify(await staff.get('/openapi.json')));
    expect(JSON.parse(execFileSync('node_modules/.bin/validate-api', [file]))).toEqual({
      valid: true,
    });

    const errors = [];
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    await page.goto(`${url}/openapi.json`);
    await page.getByRole('button', { name: 'Authorize', exact: true }).click();
    await page.locator('.modal-ux input').fill(ADMIN_KEY);
    await page.locator('.modal-ux button.authorize').click();
    await page.locator('.modal-ux button.btn-done').click();
    await page.getByText('Start a session', { exact: true }).click();
    await page.getByRole('button', { name: 'Try it out' }).click();
    await page.getByPlaceholder('id', { exact: true }).fill('documented');
    await page.getByRole('button', { name: 'Execute' }).click();
    expect(await page.locator('.live-responses-table tbody').innerText()).toMatch(
      /201[^]*"status": "active"/,
    );
    expect([
      requests.filter((to) => !to.startsWith(url) && !to.startsWith('data:')),
      errors,
    ]).toEqual([[], []]);
  });

  test('the demonstration says what it is, has traffic, and its link signs in once', async () => {
    const demonstration = await serve(
      [
        'examples/literacy',
        '--demonstration',
        '--set=exposure.warmUp=0',
        '--data-dir',
        join(folder, 'demonstration'),
      ],
      { env: ENVIRONMENT },
    );
    try {
      const [, link] = await demonstration.waitFor(/^Dashboard +(\S+)/m);
      await page.goto(link);
      await see('the test takers are simulated');
      await figure('Tests under way')
        .getByText(/^[1-9]/)
        .waitFor();
      expect(page.url()).not.toContain('sign-in');
      await press('Sign out');
      await page.goto(link);
      await see('This link has been used');
    } finally {
      await demonstration.stop();
    }
  });
});
