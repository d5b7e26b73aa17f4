// Writes the example program. Every item in it is invented.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { csvLines } from '@umbra/tables';
import { literacyConstraints } from './blueprint';
import { literacyFieldTest, literacyTimes } from './field-test';
import { literacyPool } from './pool';

const [folder] = process.argv.slice(2);
const pool = literacyPool();
const tables = {
  ...pool,
  constraints: literacyConstraints(),
  itemtime: literacyTimes(pool.itemattrib),
  ...literacyFieldTest(),
};
mkdirSync(folder, { recursive: true });
for (const [name, rows] of Object.entries(tables)) {
  writeFileSync(join(folder, `${name}.csv`), csvLines(rows));
}
