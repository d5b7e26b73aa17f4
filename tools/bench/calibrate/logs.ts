import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { plainNormal, type PlainTest, type TrueItem } from '@umbra/testing';

/** Writes a log with a row for each response, and lognormal times. */
export function writeLog(
  path: string,
  items: readonly TrueItem[],
  tests: number,
  nextTest: () => PlainTest,
  uniform: () => number,
): void {
  const file = openSync(path, 'w');
  writeSync(file, 'examinee_id,item_id,score,seconds\n');
  for (let test = 1; test <= tests; test++) {
    const speed = 0.25 * plainNormal(uniform);
    const rows = nextTest().map(([item, score]) => {
      const seconds = Math.exp(3.5 + (item % 7) / 10 - speed + 0.45 * plainNormal(uniform));
      return `E${test},${items[item].id},${score},${seconds.toFixed(1)}\n`;
    });
    writeSync(file, rows.join(''));
  }
  closeSync(file);
}

/** Writes a program of dichotomous items. */
export function writeProgram(folder: string, pool: readonly TrueItem[]): string {
  mkdirSync(folder, { recursive: true });
  const rows = pool.map(({ id, model, a, b, c }) => `${id},${model},${a},${b[0]},${c}\n`);
  writeFileSync(join(folder, 'itempool.csv'), `ID,MODEL,a,b,c\n${rows.join('')}`);
  writeFileSync(join(folder, 'constraints.csv'), 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,30,30\n');
  return folder;
}
