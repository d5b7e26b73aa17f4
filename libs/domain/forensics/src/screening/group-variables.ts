import { groupedBy } from '@umbra/tables';
import type { CodedTest } from './answer-codes';

/** Words for where a test was taken or taught, and for what an examinee is. */
const PLACE =
  /cent(re|er|rum)|school|site|room|class|venue|location|campus|college|institution|proctor|invigilator|teacher/i;
const TRAIT =
  /gender|sex|ethnic|race|nationalit|citizen|religio|disab|accommod|langu|birth|income|social|(^|[^a-z])(age|ses)([^a-z]|$)/i;
/** A variable with so many labels is taken for a place, whatever its name, if people share them. */
const MANY_LABELS = 10;

export function labelOf({ sheet: { groups } }: CodedTest, variable: string): string | undefined {
  return groups && Object.hasOwn(groups, variable) ? groups[variable] : undefined;
}

export function membersByLabel(
  tests: readonly CodedTest[],
  variable: string,
): Map<string, CodedTest[]> {
  const members = groupedBy(tests, (test) => labelOf(test, variable));
  members.delete(undefined);
  return members as Map<string, CodedTest[]>;
}

export function examineesIn(tests: readonly CodedTest[]): number {
  return new Set(tests.map(({ sheet }) => sheet.examineeId)).size;
}

/**
 * The label variables whose groups are judged. Unless they are `stated`, they are those that name a
 * place: labels also serve for DIF, and no one is suspect for their gender.
 */
export function judgedVariables(
  tests: readonly CodedTest[],
  stated: readonly string[] | null,
): string[] {
  const used = new Set(tests.flatMap(({ sheet }) => Object.keys(sheet.groups ?? {})));
  if (stated) return [...new Set(stated)].filter((variable) => used.has(variable));
  return [...used]
    .filter((variable) => !TRAIT.test(variable))
    .filter((variable) => PLACE.test(variable) || hasManySharedLabels(tests, variable))
    .sort();
}

/** A booking number has many labels too, and a live program would compare no two tests within one. */
function hasManySharedLabels(tests: readonly CodedTest[], variable: string): boolean {
  const groups = [...membersByLabel(tests, variable).values()];
  return groups.length >= MANY_LABELS && examineesIn(groups.flat()) >= 2 * groups.length;
}
