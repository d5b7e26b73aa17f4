import { constraintName, type Constraint, type SoftConstraint } from '@umbra/blueprint';
import type { Problems } from '@umbra/tables';
import type { Program } from '../program';

/**
 * Reports whatever reads differently in a pool than in the bank that it came from. A column's type
 * and layout are told from its rows, and INDEX counts rows, so fewer rows can change their meaning.
 */
export function checkSameMeaning(bank: Program, pool: Program, problems: Problems): void {
  const positions = new Map(bank.itemIds.map((id, item) => [id, item]));
  const changed = pool.itemIds.find(
    (id, item) =>
      JSON.stringify(pool.items[item]) !== JSON.stringify(bank.items[positions.get(id) ?? -1]),
  );
  if (changed !== undefined)
    problems.error(
      { file: bank.reading.file },
      `Item "${changed}" would be read with other parameters than in the bank. Say what each column holds in the setting columns.`,
    );

  const present = new Set(unitNamesOf(pool));
  const [inBank, inPool] = [bank, pool].map((program) => matchesOf(program, present));
  for (const [name, { matches }] of inPool) {
    const original = inBank.get(name);
    if (original && original.matches !== matches)
      problems.error(
        original.place,
        `${name} would count other items than in the bank. Name them by ID or by an attribute, not by INDEX.`,
      );
  }
}

function unitNamesOf({ itemIds, blueprint }: Program): string[] {
  return [...itemIds.map((id) => `item ${id}`), ...blueprint.stimuli.map(({ id }) => `set ${id}`)];
}

/** The `present` units that each row of the constraints file matches, as text to compare. */
function matchesOf(
  program: Program,
  present: ReadonlySet<string>,
): Map<string, { place: Constraint['place']; matches: string }> {
  const { constraints, softConstraints = [] } = program.blueprint;
  const names = unitNamesOf(program);
  const all: (Constraint | SoftConstraint)[] = [...constraints, ...softConstraints];
  // Skip `pick.strata`, because each pool computes its own strata, and rows that share an id,
  // because they cannot be told apart.
  const rows = all.filter(
    ({ id }) => id !== 'pick.strata' && all.filter((other) => other.id === id).length === 1,
  );
  return new Map(
    rows.map((constraint) => {
      const units = constraint.rules.flatMap((rule) => ('units' in rule ? rule.units : []));
      const matches = units.map((unit) => names[unit]).filter((name) => present.has(name));
      return [constraintName(constraint), { ...constraint, matches: matches.sort().join('\n') }];
    }),
  );
}
