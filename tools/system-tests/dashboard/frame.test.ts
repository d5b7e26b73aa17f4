import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADMIN_KEY, eventually } from '@umbra/service-testing';
import { filesOf } from '@umbra/testing';
import { ENVIRONMENT, serve } from '../support';
import {
  button,
  d,
  expectAccessible,
  exportOf,
  figure,
  inChromium,
  MARKUP,
  open,
  press,
  reasonField,
  RECORD_FILES,
  see,
  signIn,
  yes,
} from './harness.mjs';

inChromium(() => {
  test('only a staff key signs in, and a revoked one is signed out', async () => {
    const make = async (role) => (await d.staff.send('POST', '/v1/keys', { role })).body;
    await signIn('', 'a guess');
    await see('The key is unknown');
    await expectAccessible();
    await signIn('', (await make('delivery')).key);
    await see('needs a key with the role operations');
    const { id, key } = await make('operations');
    await signIn('', key);
    await see('All is well');
    await d.staff.send('DELETE', `/v1/keys/${id}`);
    await see('no longer valid');
    expect((await fetch(d.url)).headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';(?!.*unsafe)/,
    );
  });

  test('signing out leaves nothing for the next person, in this tab or one that it opened', async () => {
    await d.staff.publish('secret', filesOf(RECORD_FILES));
    await d.staff.start('exam', { examineeId: 'private person' });
    const { key } = (
      await d.staff.send('POST', '/v1/keys', { role: 'operations', programs: ['exam'] })
    ).body;
    await signIn('programs');
    await press('Use as a draft: version 1 of secret');
    await see('The files are ready');
    await open('programs/exam/sessions');
    await press('Enter the room’s list');
    await d.page.getByLabel('The test takers’ ids').fill('private person');
    await d.page.getByLabel('Filter Sessions').fill('private');
    await open('staff-actions');
    const [tab] = await Promise.all([
      d.page.waitForEvent('popup'),
      d.page.evaluate('void window.open(location.href)'),
    ]);
    await tab.getByRole('heading', { name: 'Staff actions' }).waitFor();

    await press('Sign out');
    await tab.getByLabel('Key', { exact: true }).waitFor();
    for (const page of [d.page, tab]) expect(await page.evaluate('sessionStorage.length')).toBe(0);
    await signIn(null, key);
    await see('(operations), for exam only');
    await see('As of');
    await d.page.goBack();
    await d.page.getByRole('link', { name: 'private person' }).waitFor();
    expect([d.page.url(), await d.page.getByLabel('Filter Sessions').inputValue()]).toEqual([
      `${d.url}/#/programs/exam/sessions`,
      '',
    ]);
    await press('Enter the room’s list');
    expect(await d.page.getByLabel('The test takers’ ids').inputValue()).toBe('');
    await open('programs');
    await see('It needs at least an itempool');
    expect(await d.page.locator('body').innerText()).not.toContain('secret');
  });

  test('an address carries any id, and an unknown one says so', async () => {
    await signIn('no/such/view');
    await see('No such page');
    for (const id of [MARKUP, 'a%2Fb', 'a/b?c#d']) {
      await d.page.goto(`${d.url}/#/programs/exam/items/${encodeURIComponent(id)}`);
      await d.page.getByRole('heading', { level: 1, name: id }).waitFor();
    }
    await d.page.goBack();
    await d.page.getByRole('heading', { level: 1, name: 'a%2Fb' }).waitFor();
  });

  test('an unknown program says so, and goes on saying so while it is asked for again', async () => {
    await signIn('programs/nothing/control');
    await see('There is no program "nothing".');
    await d.page.route('**/v1/programs/nothing', () => undefined);
    await d.page.waitForRequest('**/v1/programs/nothing');
    await d.page.evaluate('new Promise(requestAnimationFrame)');
    expect(await d.page.locator('main').innerText()).toContain('There is no program');
  });

  test('a table filters, sorts, pages and exports all rows by what it shows, and Back keeps its place', async () => {
    await d.staff.publish('long', filesOf(RECORD_FILES));
    const { id } = (await d.staff.start('long', { examineeId: 'the oldest' })).body;
    await Promise.all(
      [...Array(230).keys()].map((k) => d.staff.start('long', { examineeId: `p${k}` })),
    );
    await d.staff.send('POST', `/v1/sessions/${id}/pause`, {});
    const people = () =>
      d.page.getByRole('table', { name: 'Sessions' }).getByRole('link').allInnerTexts();
    const filter = d.page.getByLabel('Filter Sessions');
    await signIn('programs/long/sessions');
    await see('More than 200 rows');
    expect((await exportOf('Sessions')).rows).toHaveLength(231);

    await filter.fill('PAUSED');
    await see('1 of 231 rows');
    expect(await exportOf('Sessions')).toMatchObject({
      file: expect.stringMatching(/^long-sessions-/),
      rows: [{ 'Test taker': 'the oldest', Program: 'long', Filter: 'PAUSED' }],
    });
    const { startedAt } = await d.staff.get(`/v1/sessions/${id}/steps`);
    await filter.fill(new Date(startedAt).toLocaleTimeString('en-GB', { timeZone: 'Asia/Tokyo' }));
    await eventually(async () => expect(await people()).not.toEqual([]));
    await filter.fill(startedAt.slice(11, 19));
    await see('No row matches');

    await filter.fill('p');
    await press('Test taker');
    await press('Next page of Sessions');
    await d.page.getByRole('link', { name: 'p50', exact: true }).click();
    await see('Session of p50');
    await d.page.goBack();
    await d.page.reload();
    await see('Page 2 of 5');
    expect([await filter.inputValue(), (await people())[0]]).toEqual(['p', 'p50']);

    await open('');
    await d.page.getByRole('link', { name: 'See who is paused' }).click();
    await eventually(async () => expect(await people()).toEqual(['the oldest']));
  });

  test('Back returns to the place on the page, and the keyboard keeps its place while a view changes', async () => {
    const { page } = d;
    await d.staff.publish('next', filesOf(RECORD_FILES));
    await signIn('programs/exam/exposure');
    const item = page.getByRole('table', { name: 'Items' }).getByRole('link').first();
    await item.scrollIntoViewIfNeeded();
    const top = await page.evaluate('scrollY');
    expect(top).toBeGreaterThan(0);
    await item.click();
    await see('Scores on this item');
    expect(await page.evaluate('scrollY')).toBe(0);
    await page.goBack();
    await eventually(async () => expect(await page.evaluate('scrollY')).toBe(top));

    await open('programs/exam/alerts');
    await see('No alert is waiting in exam.');
    await page.getByLabel('Program', { exact: true }).focus();
    await page.keyboard.press('n');
    await see('No alert is waiting in next.');
    expect(await page.locator('nav select:focus').count()).toBe(1);

    await open('programs');
    await press('Use as a draft: version 1 of next');
    await page.getByLabel('Settings to change').fill('exposure.maxRate=4');
    await button('Check').press('Enter');
    await see('The changed settings have 1 error');
    expect(await page.locator(':focus').innerText()).toBe('Check');
  });

  test('a lost connection is plain to see, keeps what was typed, and the page recovers by itself', async () => {
    await signIn('programs/exam/control');
    await press('Close program');
    await reasonField().fill('A long story.');
    await see('closes at once');
    const overview = await d.page.context().newPage();
    await overview.goto(d.url);
    await overview.getByLabel('Key', { exact: true }).fill(ADMIN_KEY);
    await overview.keyboard.press('Enter');
    await overview.getByText('As of').waitFor();

    expect(await d.server.stop()).toBe(0);
    await overview.getByText('Connection lost').waitFor();
    await overview.getByText('Not known just now').waitFor();
    await yes().click();
    await see('Umbra cannot be reached.');
    await d.start();
    await see('closes at once');
    await d.page.getByText('Live', { exact: true }).waitFor();
    expect(await d.page.locator('body').innerText()).not.toMatch(
      /cannot be reached|Connection lost/,
    );
    await yes().click();
    await see('A long story.');
    await overview.getByText('exam: Closed').waitFor();
    expect(await overview.getByText('Connection lost').count()).toBe(0);
  });

  test('the OpenAPI document is valid, and its page starts a session with nothing from outside', async () => {
    await d.staff.publish('documented', filesOf(RECORD_FILES));
    const file = join(d.folder, 'openapi.json');
    writeFileSync(file, JSON.stringify(await d.staff.get('/openapi.json')));
    expect(JSON.parse(execFileSync('node_modules/.bin/validate-api', [file]))).toEqual({
      valid: true,
    });

    const errors = [];
    d.page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    await d.page.goto(`${d.url}/openapi.json`);
    await d.page.getByRole('button', { name: 'Authorize', exact: true }).click();
    await d.page.locator('.modal-ux input').fill(ADMIN_KEY);
    await d.page.locator('.modal-ux button.authorize').click();
    await d.page.locator('.modal-ux button.btn-done').click();
    await d.page.getByText('Start a session', { exact: true }).click();
    await d.page.getByRole('button', { name: 'Try it out' }).click();
    await d.page.getByPlaceholder('id', { exact: true }).fill('documented');
    await d.page.getByRole('button', { name: 'Execute' }).click();
    expect(await d.page.locator('.live-responses-table tbody').innerText()).toMatch(
      /201[^]*"status": "active"/,
    );
    expect([
      d.requests.filter((to) => !to.startsWith(d.url) && !to.startsWith('data:')),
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
        join(d.folder, 'demonstration'),
      ],
      { env: ENVIRONMENT },
    );
    try {
      const [, link] = await demonstration.waitFor(/^Dashboard +(\S+)/m);
      await d.page.goto(link);
      await see('the test takers are simulated');
      await figure('Tests under way')
        .getByText(/^[1-9]/)
        .waitFor();
      expect(d.page.url()).not.toContain('sign-in');
      await d.page.setViewportSize({ width: 320, height: 700 });
      const key = await d.page.evaluate("sessionStorage.getItem('umbra-key')");
      const { x, width } = await button('Sign out').boundingBox();
      expect(x + width).toBeLessThanOrEqual(320);
      await press('Sign out');
      const headers = { authorization: `Bearer ${key}` };
      await eventually(async () =>
        expect((await fetch(new URL('/v1/status', link), { headers })).status).toBe(401),
      );
      await d.page.goto(link);
      await see('This link has been used');
    } finally {
      await demonstration.stop();
    }
  });
});
