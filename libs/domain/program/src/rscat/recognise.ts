import { compactHeaderKey, Problems, readSheet, type SourceFile } from '@umbra/tables';

export type RscatRole = 'items' | 'passages' | 'constraints';

/** Enough of a text file to hold its header. */
const HEAD_BYTES = 1 << 14;

/** Which of RSCAT's three tables a file is, by its header alone. */
export async function rscatRoleOf(file: SourceFile): Promise<RscatRole | null> {
  const whole = file.name.toLowerCase().endsWith('.xlsx') || file.bytes.length <= HEAD_BYTES;
  // Quotation marks become spaces, so that the head can be parsed even if it ends inside a quoted
  // cell.
  const head = whole
    ? file
    : { ...file, bytes: file.bytes.slice(0, HEAD_BYTES).map((byte) => (byte === 34 ? 32 : byte)) };
  for (const { cells } of (await readSheet(head, new Problems()))?.rows.slice(0, 10) ?? []) {
    const has = (...names: string[]): boolean =>
      names.every((name) => cells.some((cell) => compactHeaderKey(cell) === name));
    if (has('ITEMID', 'APARAM') || has('ITEMID', 'BPARAM')) return 'items';
    if (has('FILTERATTR') || has('CALATTR')) return 'constraints';
    if (has('PASSAGEID') && !has('ITEMID')) return 'passages';
  }
  return null;
}
