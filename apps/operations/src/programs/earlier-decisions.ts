import { constraintName } from '@umbra/blueprint';
import type { Solver } from '@umbra/assembly';
import { calibrationDefinitionOf } from '@umbra/calibration';
import type { Program } from '@umbra/program';
import { conflictInAnyPool } from '@umbra/session';
import { abbreviatedList, type Problems } from '@umbra/tables';
import { describeModel, type EarlierRounds } from './field-test-rounds';
import { parametersAsText } from './without-noise';

/** What staff have decided about a program, which a new version must not undo unnoticed. */
export interface EarlierDecisions {
  /** They include the items that its bank has retired. */
  readonly quarantined: readonly string[];
  /** Each item that any version has field-tested. */
  readonly fieldTested: readonly EarlierRounds[];
  /** The items that promotions and batches have added since a whole folder was last published. */
  readonly promoted: readonly string[];
  readonly addedInBatches: readonly string[];
  /** The items that have been recalibrated since then, with the parameters that the folder gave them. */
  readonly recalibrated: readonly { readonly itemId: string; readonly previous: string }[];
}

/** Reports each earlier decision that a program would undo. */
export function checkEarlierDecisions(
  solver: Solver,
  program: Program,
  decisions: EarlierDecisions,
  problems: Problems,
): void {
  checkQuarantine(solver, program, decisions.quarantined, problems);
  checkFieldTestModels(program, decisions.fieldTested, problems);
  for (const message of describeDroppedItems(program, decisions))
    problems.warning({ file: null }, message);
}

/** A test that cannot do without a quarantined item is given that item, so such a blueprint is refused. */
function checkQuarantine(
  solver: Solver,
  program: Program,
  quarantined: readonly string[],
  problems: Problems,
): void {
  const { itemIds, blueprint } = program;
  const conflictWithoutIds = (ids: readonly string[]): string[] =>
    conflictInAnyPool(
      solver,
      program,
      ids.map((id) => itemIds.indexOf(id)),
    );
  const inPool = quarantined.filter((id) => itemIds.includes(id));
  const conflict = inPool.length > 0 ? conflictWithoutIds(inPool) : [];
  if (conflict.length === 0) return;
  const constraints = conflict.flatMap(
    (id) => blueprint.constraints.find((one) => one.id === id) ?? [],
  );
  problems.error(
    constraints.at(0)?.place ?? { file: blueprint.file },
    `No test can meet ${abbreviatedList(constraints.map(constraintName), 30)} without what is in quarantine${program.settings.bank === null ? '' : ' or retired'}: ${abbreviatedList(inPool, 30)}. Change the blueprint, or release the item first.`,
  );
}

/** A round's responses say nothing of an item that is scored in another way. */
function checkFieldTestModels(
  { fieldTest, settings }: Program,
  fieldTested: readonly EarlierRounds[],
  problems: Problems,
): void {
  const earlier = new Map(fieldTested.map(({ itemId, open }) => [itemId, open]));
  for (const [k, item] of fieldTest?.items.entries() ?? []) {
    const open = earlier.get(item.id);
    if (!open || open.isStopped) continue;
    const before = open.model;
    const after = describeModel(calibrationDefinitionOf(item, settings));
    if (before !== after)
      problems.error(
        { file: 'fieldtest', ...fieldTest?.places[k], column: 'MODEL' },
        `"${item.id}" has been field-tested as ${before}, and would now be ${after}. Its responses stay with its id, so give a changed item a new id, or state the earlier MODEL and CATEGORIES. Or send it back first, and it starts a new round.`,
      );
  }
}

/** Sentences on the promotions, batches and recalibrations that a program with these items would undo. */
export function describeDroppedItems(
  {
    itemIds,
    fieldTestIds,
    items = [],
  }: Pick<Program, 'itemIds' | 'fieldTestIds'> & { readonly items?: readonly object[] },
  { promoted, addedInBatches, recalibrated }: Omit<EarlierDecisions, 'quarantined'>,
): string[] {
  const [operational, fieldTest] = [new Set(itemIds), new Set(fieldTestIds)];
  const demoted = promoted.filter((id) => !operational.has(id));
  const dropped = addedInBatches.filter((id) => !operational.has(id) && !fieldTest.has(id));
  const reverted = recalibrated.flatMap(({ itemId, previous }) => {
    const item = operational.has(itemId) && items[itemIds.indexOf(itemId)];
    return item && parametersAsText(item) === previous ? itemId : [];
  });
  const advice = "To keep them, start from the earlier version's source, and publish again.";
  return [
    demoted.length > 0 &&
      `This undoes a promotion: the pool no longer has ${abbreviatedList(demoted, 30)}. ${advice}`,
    dropped.length > 0 &&
      `This undoes a field-test batch: the program no longer has ${abbreviatedList(dropped, 30)}. ${advice}`,
    reverted.length > 0 &&
      `This undoes a recalibration: the pool no longer has the new parameters of ${abbreviatedList(reverted, 30)}. ${advice}`,
  ].filter((sentence) => sentence !== false);
}
