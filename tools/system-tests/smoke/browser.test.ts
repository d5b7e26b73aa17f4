import { rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  ADMIN_KEY,
  DeliveryPlatform,
  scratchFolder,
  smallProgram,
  writeFolder,
} from '@umbra/service-testing';
import { hasBrowser, launchBrowser } from '../browser';
import { addressOf, serve } from '../support';

const folder = scratchFolder();
let server, browser;
afterAll(async () => {
  await Promise.all([browser?.close(), server?.stop()]);
  rmSync(folder, { recursive: true });
});

(hasBrowser ? test : test.skip)('staff watch a whole test, and read its score', async () => {
  const program = writeFolder(join(folder, 'small'), smallProgram());
  server = await serve([program, '--data-dir', join(folder, 'data')]);
  const platform = new DeliveryPlatform(await addressOf(server));
  browser = await launchBrowser();
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', ({ message }) => errors.push(message));
  const seeFigure = (name, value) =>
    page.getByRole('group', { name, exact: true }).getByText(value, { exact: true }).waitFor();

  await page.goto(`${platform.url}/#/programs/small/exposure`);
  await page.getByLabel('Key', { exact: true }).fill(ADMIN_KEY);
  await page.keyboard.press('Enter');
  await seeFigure('Finished tests', '0');
  const { session, items } = await platform.take(
    (await platform.start('small', { examineeId: 'watched' })).body,
  );
  await seeFigure('Finished tests', '1');

  await page.getByRole('link', { name: 'Sessions', exact: true }).click();
  await page.getByRole('link', { name: 'watched' }).click();
  await page.getByRole('link', { name: items[0], exact: true }).waitFor();
  await page.getByText(Math.abs(session.result.theta).toFixed(2)).first().waitFor();
  expect(errors).toEqual([]);
});
