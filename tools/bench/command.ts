import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { scratchFolder, umbra, writeFolder } from '../system-tests/support';

export type Rows = Record<string, string>[];

/** Runs the built command on a folder, or on these files, and reads the named tables of its output. */
export async function runOn(
  command: string,
  program: string | Record<string, string>,
  options: readonly string[],
  tables: readonly string[],
): Promise<{ tables: Rows[]; summary: Record<string, unknown>; seconds: number }> {
  const scratch = scratchFolder();
  try {
    const folder =
      typeof program === 'string' ? program : writeFolder(join(scratch, 'program'), program);
    const started = performance.now();
    const { status, stdout, stderr } = await umbra([
      command,
      folder,
      ...options,
      `--out=${scratch}`,
      '--json',
    ]);
    if (status !== 0) throw new Error(stderr);
    return {
      seconds: (performance.now() - started) / 1000,
      summary: JSON.parse(stdout) as Record<string, unknown>,
      tables: tables.map((name) => parse(readFileSync(join(scratch, name)), { columns: true })),
    };
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
