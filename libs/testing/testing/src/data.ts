import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Real pools and a peer's results. Their licences keep them out of the project. */
export const DATA = resolve(process.env.UMBRA_TEST_DATA || '../shared/data');
/** Where the variable names the folder, a test that lacks its file fails, and does not skip. */
export const hasData = Boolean(process.env.UMBRA_TEST_DATA) || existsSync(DATA);

/** Each real pool's folder, and its name in the reference files. */
export const POOLS = {
  science: 'science_1000',
  reading: 'reading_303',
  bayes: 'bayes_320',
  fatigue: 'fatigue_95',
};

export type Files = { name: string; bytes: Uint8Array }[];

export function reference(name: string): unknown {
  return JSON.parse(readFileSync(join(DATA, 'reference', `${name}.json`), 'utf8'));
}

export function readFolder(folder: string): Files {
  return readdirSync(folder).map((name) => ({ name, bytes: readFileSync(join(folder, name)) }));
}

export function filesOf(texts: Record<string, string | Uint8Array>): Files {
  return Object.entries(texts).map(([name, text]) => ({ name, bytes: Buffer.from(text) }));
}
