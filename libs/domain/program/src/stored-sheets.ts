import { Problems, type Sheet } from '@umbra/tables';
import { ProgramFolder, type TableRole } from './folder';
import { filesOf, settingsOf, type ProgramSource } from './source';

/** Those of these tables that a stored version has, also where they come from RSCAT's files. */
export async function storedSheets<Role extends TableRole>(
  source: ProgramSource,
  roles: readonly Role[],
): Promise<Map<Role, Sheet>> {
  const problems = new Problems();
  const folder = await ProgramFolder.of(filesOf(source), problems, source.edition ?? 1);
  await folder.prepare(settingsOf(source), problems);
  const sheets = new Map<Role, Sheet>();
  for (const role of roles) {
    const sheet = await folder.sheet(role, problems);
    if (sheet) sheets.set(role, sheet);
  }
  return sheets;
}
