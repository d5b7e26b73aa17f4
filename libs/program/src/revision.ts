import {
  joinedFile,
  plainTable,
  readSheet,
  tableOf,
  type PlainTable,
  type Problems,
  type SourceFile,
  type Table,
} from '@umbra/tables';
import { roleOf, type FileRole } from './folder';

/** A program's files while some are rewritten for a new version. The rest stay as they were sent. */
export class Revision {
  constructor(
    public files: readonly SourceFile[],
    private readonly problems: Problems,
  ) {}

  file(role: FileRole): SourceFile | undefined {
    return this.files.find(({ name }) => roleOf(name) === role);
  }

  async table(role: FileRole): Promise<Table | null> {
    const file = this.file(role);
    const sheet = file && (await readSheet(file, this.problems));
    return sheet
      ? tableOf(sheet, role.endsWith('constraints') ? ['TYPE'] : ['ID'], this.problems)
      : null;
  }

  /** With no rows, the file goes. */
  write(role: FileRole, ...tables: readonly PlainTable[]): void {
    this.put(
      role,
      tables.some(({ rows }) => rows.length > 0) ? joinedFile(`${role}.csv`, ...tables) : undefined,
    );
  }

  async extend(role: FileRole, rows: PlainTable): Promise<void> {
    if (rows.rows.length === 0) return;
    const table = await this.table(role);
    this.write(role, ...(table ? [plainTable(table)] : []), rows);
  }

  put(role: FileRole, file: SourceFile | undefined): void {
    this.files = [
      ...this.files.filter(({ name }) => roleOf(name) !== role),
      ...(file ? [file] : []),
    ];
  }
}
