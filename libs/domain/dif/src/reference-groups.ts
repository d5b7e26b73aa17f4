import { abbreviatedList } from '@umbra/tables';

export class UnknownGroupError extends Error {}

/** Each variable's labels, with the tests that have them. */
type Members = ReadonlyMap<string, ReadonlyMap<string, readonly number[]>>;

/** The chosen label by variable, from choices that are written as variable=label. */
export function referenceLabels(choices: readonly string[], members: Members): Map<string, string> {
  return new Map(
    choices.map((choice) => {
      const [name, ...rest] = choice.split('=');
      const variable = findAmong(name, members, 'grouping variable');
      const labels = members.get(variable) ?? new Map<string, number[]>();
      return [variable, findAmong(rest.join('='), labels, `${variable} label`)];
    }),
  );
}

/** Another letter case will do, if only one name fits. */
function findAmong(wanted: string, known: ReadonlyMap<string, unknown>, kind: string): string {
  if (known.has(wanted)) return wanted;
  const names = [...known.keys()].sort();
  const alike = names.filter((name) => name.toLowerCase() === wanted.trim().toLowerCase());
  if (alike.length === 1) return alike[0];
  const list = abbreviatedList(names.map((name) => `"${name}"`));
  throw new UnknownGroupError(
    `No test has the ${kind} "${wanted}". The tests have ${list || 'none'}.`,
  );
}
