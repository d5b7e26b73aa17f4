import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { commentedSettings, settingsJsonSchema } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { csvLines, InputError } from '@umbra/tables';
import type { Command } from 'commander';
import { command, jsonOption } from '../arguments';
import { withFileErrors } from '../files';
import { print, printJson } from '../print';

const README = `# A new Umbra program

Every item here is invented. Replace the rows with your own, and run \`umbra check\` on this folder after each change.

- itempool.csv: each item's model (1PL, 2PL, 3PL, PC, GPC or GR) and parameters. A polytomous item has b1, b2, ...
- itemattrib.csv: any attributes that the blueprint needs. A column STID names an item's passage.
- constraints.csv: the blueprint. LABEL names a row in reports and on the dashboard. The column COMMENT is for you, and is not read.
- program.yaml: every setting, at its default.

These files are optional: stimattrib, itempool_se, itemtime, fieldtest and fieldtest_constraints.
`;

const CONSTRAINTS = [
  ['CONSTRAINT_ID', 'TYPE', 'WHAT', 'CONDITION', 'LB', 'UB', 'ONOFF', 'LABEL', 'COMMENT'],
  [
    'length',
    'Number',
    'Item',
    null,
    12,
    12,
    null,
    'Test length',
    'With no condition, this is the length of the test',
  ],
  [
    'topics',
    'Number',
    'Item',
    'TOPIC',
    3,
    5,
    null,
    'Topic',
    "A column's name bounds each of its values",
  ],
  [
    'reasoning',
    'Number',
    'Item',
    'LEVEL >= 2 & TOPIC != "Data"',
    3,
    8,
    null,
    'Reasoning, outside Data',
    'A condition bounds its matches',
  ],
  [
    'reading',
    'Sum',
    'Item',
    'WORDS',
    0,
    800,
    null,
    'Words to read',
    'Bounds on the sum of a column',
  ],
  [
    'clue',
    'Enemy',
    'Item',
    'ID %in% c("Q001", "Q002")',
    null,
    null,
    null,
    'Items that give each other away',
    'At most one of these',
  ],
  [
    'anchor',
    'Include',
    'Item',
    'ID == "Q003"',
    null,
    null,
    'OFF',
    'Anchor item',
    'In every test, once OFF is removed',
  ],
];

export function addInit(umbra: Command): void {
  command(umbra, 'init', 'write a small, commented program to start from', ['my-program'])
    .argument('<dir>', 'a new or empty folder')
    .addOption(jsonOption())
    .action(init);
}

async function init(folder: string, { json }: { json?: boolean }): Promise<void> {
  await withFileErrors(folder, 'written', () => mkdir(folder, { recursive: true }));
  if (
    (await withFileErrors(folder, 'read', () => readdir(folder))).some(
      (name) => !name.startsWith('.'),
    )
  )
    throw InputError.at({ file: folder }, 'This folder is not empty. Choose a new one.');

  const random = seededRandom('init');
  const between = (low: number, high: number, digits = 2): number =>
    Number((low + (high - low) * random()).toFixed(digits));
  const ids = Array.from({ length: 120 }, (_, k) => `Q${String(k + 1).padStart(3, '0')}`);
  const files = {
    'README.md': README,
    'itempool.csv': csvLines([
      ['ID', 'MODEL', 'a', 'b', 'c'],
      ...ids.map((id) => [id, '3PL', between(0.8, 2.2), between(-2.2, 2.2), between(0.1, 0.25)]),
    ]),
    'itemattrib.csv': csvLines([
      ['ID', 'TOPIC', 'LEVEL', 'WORDS'],
      ...ids.map((id, k) => [
        id,
        ['Algebra', 'Geometry', 'Data'][k % 3],
        between(1, 3, 0),
        between(20, 90, 0),
      ]),
    ]),
    'constraints.csv': csvLines(CONSTRAINTS),
    'program.yaml': `# yaml-language-server: $schema=./program.schema.json\n# Every setting is at its default. Remove the first # of a line to change it.\n\n${commentedSettings()}`,
    'program.schema.json': `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`,
  };
  for (const [name, text] of Object.entries(files))
    await withFileErrors(folder, 'written', () =>
      writeFile(join(folder, name), text, { flag: 'wx' }),
    );
  if (json) printJson({ files: Object.keys(files).map((name) => join(folder, name)) });
  else
    print(
      `Wrote ${Object.keys(files).join(', ')}. Next:`,
      `  umbra check ${folder}`,
      `  umbra simulate ${folder} --examinees 500 --out out`,
    );
}
