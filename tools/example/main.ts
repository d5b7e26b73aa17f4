// Writes the tables of the larger examples. Every item in them is invented.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { csvLines } from '@umbra/tables';
import { answerSheets } from './answers';
import { literacyConstraints } from './blueprint';
import { literacyFieldTest, literacyTimes } from './field-test';
import { licensureTables } from './licensure';
import { literacyPool } from './pool';

const [parent] = process.argv.slice(2);
const pool = literacyPool();
const examples = {
  literacy: {
    ...pool,
    constraints: literacyConstraints(),
    itemtime: literacyTimes(pool.itemattrib),
    ...literacyFieldTest(),
  },
  licensure: licensureTables(),
  answers: answerSheets(),
};
for (const [example, tables] of Object.entries(examples)) {
  mkdirSync(join(parent, example), { recursive: true });
  for (const [name, rows] of Object.entries(tables))
    writeFileSync(join(parent, example, `${name}.csv`), csvLines(rows));
}
