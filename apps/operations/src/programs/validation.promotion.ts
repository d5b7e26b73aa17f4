import { Assembler, conflictWithout, SolverTimeoutError, type Solver } from '@umbra/assembly';
import { constraintName, stimulusSizeBounds, type Blueprint } from '@umbra/blueprint';
import type { Program, ProgramSource } from '@umbra/program';
import { abbreviatedList, counted, groupedBy, type Problems } from '@umbra/tables';
import { leastItemsByPassage, withFieldTestPromoted } from '../analysis/with-field-test-promoted';

/** Seconds for each solve. */
const TIME_LIMIT = 10;
/** Naming the constraints behind a finding takes many solves, so only the first findings get them. */
const MAX_EXPLAINED = 4;

/** Warns of the promoted items that no test can hold. `withPromotedItems` has told of the passages that are too short. */
export function warnOfUnusablePromotions(
  solver: Solver,
  { blueprint, itemIds }: Program,
  promotedIds: readonly string[],
  problems: Problems,
): void {
  const { file, stimuli, stimulusOf } = blueprint;
  const sizes = stimulusSizeBounds(blueprint);
  const isShort = (stimulus: number): boolean =>
    stimulus >= 0 && stimuli[stimulus].items.length < sizes[stimulus].fewest;
  const named = new Set(promotedIds);
  const promoted = [...itemIds.keys()].filter(
    (item) => named.has(itemIds[item]) && !isShort(stimulusOf[item]),
  );
  try {
    const groups = groupedBy(unusableAmong(solver, blueprint, promoted), (item) =>
      stimulusOf[item] < 0 ? `item ${item}` : stimulusOf[item],
    );
    [...groups.values()].forEach((items, k) => {
      const passage = stimulusOf[items[0]] < 0 ? '' : ` of "${stimuli[stimulusOf[items[0]]].id}"`;
      const causes = k < MAX_EXPLAINED ? constraintsAgainst(solver, blueprint, items) : [];
      problems.warning(
        { file },
        `${abbreviatedList(items.map((item) => itemIds[item]))}${passage} can never be given: no test with ${items.length > 1 ? 'any of them' : 'it'} meets ${abbreviatedList(causes) || 'the blueprint'}.`,
      );
    });
  } catch (error) {
    if (!(error instanceof SolverTimeoutError)) throw error;
    problems.warning(
      { file },
      'The time ran out before it was known whether the blueprint can use every promoted item.',
    );
  }
}

/** Warns of a batch's sets that the blueprint could not use after promotion, before responses are spent on them. */
export async function warnOfShortSets(
  source: ProgramSource,
  program: Program,
  earlierIds: readonly string[],
  problems: Problems,
): Promise<void> {
  const { sets = [], items = [] } = program.fieldTest ?? {};
  const added = sets.filter(
    (set) => set.stimulus < 0 && set.items.some((item) => !earlierIds.includes(items[item].id)),
  );
  const promoted = added.length > 0 && (await withFieldTestPromoted(source, program));
  if (!promoted) return;
  const least = leastItemsByPassage(promoted.blueprint);
  for (const { id, items: own } of added.filter(
    (set) => set.items.length < (least.get(set.id) ?? 0),
  ))
    problems.warning(
      { file: 'fieldtest', column: 'STID' },
      `The set "${id}" has ${counted(own.length, 'item')}, and the blueprint needs at least ${least.get(id)} of it, so no test could use it after its promotion.`,
    );
}

/** Asks for a test with one of the items that no test has held yet, until there is none. */
function unusableAmong(solver: Solver, blueprint: Blueprint, items: readonly number[]): number[] {
  let left = [...items];
  while (left.length > 0) {
    const values = new Float64Array(blueprint.itemCount);
    for (const item of left) values[item] = 1;
    const assembler = new Assembler(solver, withOneOf(blueprint, left));
    const test = assembler.assemble({ values, gap: 0.5, timeLimit: TIME_LIMIT });
    assembler.dispose();
    if (!test) break;
    left = left.filter((item) => !test.units.includes(item));
  }
  return left;
}

function constraintsAgainst(solver: Solver, blueprint: Blueprint, items: number[]): string[] {
  const ids = conflictWithout(solver, withOneOf(blueprint, items), []);
  return [
    ...new Set(blueprint.constraints.filter(({ id }) => ids.includes(id)).map(constraintName)),
  ];
}

function withOneOf(blueprint: Blueprint, units: readonly number[]): Blueprint {
  const weights = units.map(() => 1);
  const rule = { kind: 'tally', units, weights, lower: 1, upper: Infinity } as const;
  const constraint = { id: '', place: { file: null }, rules: [rule] };
  return { ...blueprint, constraints: [...blueprint.constraints, constraint] };
}
