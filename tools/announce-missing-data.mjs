import { existsSync } from 'node:fs';
import process from 'node:process';

export default function announceMissingData() {
  const folder = process.env.UMBRA_TEST_DATA ?? '../shared/data';
  if (existsSync(folder)) return;
  if (process.env.CI === 'true') throw new Error(`CI needs the outside test data in ${folder}.`);
  process.stderr.write(`Skipping the tests on outside data: ${folder} is absent.\n`);
}
