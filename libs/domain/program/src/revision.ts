import {
  joinedCsvFile,
  plainTable,
  readSheet,
  tableOf,
  type PlainTable,
  Problems,
  type SourceFile,
  type Table,
} from '@umbra/tables';
import { ProgramFolder, roleOf, type FileRole } from './folder';
import { readSettings, type SettingOverride } from './read-settings';

/**
 * A program's files while they are edited into a new version. Files that are not rewritten stay as
 * they were sent.
 */
export class ProgramRevision {
  private constructor(
    public files: readonly SourceFile[],
    private readonly problems: Problems,
  ) {}

  /**
   * Starts a revision. Each file gets the program's code page, and RSCAT files are translated to
   * Umbra's format.
   */
  static async of(
    files: readonly SourceFile[],
    overrides: readonly SettingOverride[],
    problems: Problems,
    edition: number,
  ): Promise<ProgramRevision> {
    const folder = await ProgramFolder.of(files, new Problems(), edition);
    const settings = readSettings(folder.settingsFile, overrides, new Problems(), edition);
    await folder.prepare(settings, new Problems());
    const { translated, others } = folder.parts();
    const written = Object.entries(translated).flatMap(([role, sheet]) =>
      sheet ? [joinedCsvFile(`${role}.csv`, plainTable(tableOf(sheet, [], new Problems())))] : [],
    );
    return new ProgramRevision(
      [
        ...(written.length > 0 ? others : files).map((file) => ({
          ...file,
          codePage: settings?.codePage,
          errorsAsEmpty: edition < 4,
        })),
        ...written,
      ],
      problems,
    );
  }

  file(role: FileRole): SourceFile | undefined {
    return this.files.find(({ name }) => roleOf(name) === role);
  }

  async table(role: FileRole): Promise<Table | null> {
    const file = this.file(role);
    const sheet = file && (await readSheet(file, this.problems));
    const key = role.endsWith('constraints') ? 'TYPE' : role === 'stimattrib' ? 'STID' : 'ID';
    return sheet ? tableOf(sheet, [key], this.problems) : null;
  }

  /** The role's table, or an empty one if there is no such file. */
  async rows(role: FileRole): Promise<PlainTable> {
    const table = await this.table(role);
    return table ? plainTable(table) : { header: [], rows: [] };
  }

  /**
   * Replaces the role's file with these tables joined. If they have no rows, the file is removed.
   */
  write(role: FileRole, ...tables: readonly PlainTable[]): void {
    this.put(
      role,
      tables.some(({ rows }) => rows.length > 0)
        ? joinedCsvFile(`${role}.csv`, ...tables)
        : undefined,
    );
  }

  async extend(role: FileRole, rows: PlainTable): Promise<void> {
    if (rows.rows.length === 0) return;
    this.write(role, await this.rows(role), rows);
  }

  put(role: FileRole, file: SourceFile | undefined): void {
    this.files = [
      ...this.files.filter(({ name }) => roleOf(name) !== role),
      ...(file ? [file] : []),
    ];
  }
}
