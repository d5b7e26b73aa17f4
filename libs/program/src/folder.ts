import { TABLE_EXTENSIONS, type Problems, type SourceFile } from '@umbra/tables';

/**
 * Longer names first. `itempool_se` must end its word, or it would claim `itempool_science`.
 */
const TABLES = {
  itempool_se: /^itempool_se(?![a-z])/,
  itempool: /^itempool/,
  constraints: /^constraints/,
  itemattrib: /^itemattrib/,
  stimattrib: /^stimattrib/,
  itemtime: /^itemtime/,
  itemdraws: /^itemdraws/,
  fieldtest_constraints: /^fieldtest_constraints/,
  fieldtest: /^fieldtest/,
};

export type FileRole = keyof typeof TABLES | 'program.yaml';

export function roleOf(name: string): FileRole | undefined {
  const lower = name.toLowerCase();
  if (/^program\.ya?ml$/.test(lower)) return 'program.yaml';
  if (!TABLE_EXTENSIONS.some((extension) => lower.endsWith(extension))) return undefined;
  return (Object.keys(TABLES) as (keyof typeof TABLES)[]).find((role) => TABLES[role].test(lower));
}

export function isProgramFile(name: string): boolean {
  return roleOf(name) !== undefined;
}

/** A folder's files by role. Two for one role are an error: no guess decides which is the exam. */
export function filesByRole(
  files: readonly SourceFile[],
  problems: Problems,
): Partial<Record<FileRole, SourceFile>> {
  const byRole: Partial<Record<FileRole, SourceFile>> = {};
  for (const file of files.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const role = roleOf(file.name);
    if (!role) continue;
    const first = byRole[role];
    if (first) {
      problems.error(
        { file: file.name },
        `Both this and ${first.name} are named as the ${role} file. Keep one.`,
      );
    } else byRole[role] = file;
  }
  for (const role of ['itempool', 'constraints'] as const) {
    if (!byRole[role]) {
      problems.error(
        { file: role },
        `The folder needs a file whose name starts with "${role}" and ends in ${TABLE_EXTENSIONS.join(' or ')}.`,
      );
    }
  }
  return byRole;
}
