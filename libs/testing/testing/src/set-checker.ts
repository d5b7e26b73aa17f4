/** An item with its passage, as a row of `itemattrib` or `fieldtest` has them. */
export interface ItemRow {
  readonly ID: string;
  readonly STID?: string | null;
}

export interface FieldTestRules {
  readonly operational: readonly ItemRow[];
  /** The items of each set are in the order in which they must come. */
  readonly fieldTest: readonly ItemRow[];
  readonly count: number;
  /** The items that a set may lack: those that are retracted, rejected, in quarantine or withdrawn. */
  readonly mayLack?: readonly string[];
}

/**
 * What a complete test breaks of the rules on field-test sets, in sentences. `delivered` has all its
 * items in order, operational or not. It shares no code with the product.
 */
export function fieldTestSetFaults(
  delivered: readonly string[],
  { operational, fieldTest, count, mayLack = [] }: FieldTestRules,
): string[] {
  const passageOf = new Map(
    [...operational, ...fieldTest].map(({ ID, STID }) => [ID, STID || null]),
  );
  const isNew = (id: string): boolean => fieldTest.some(({ ID }) => ID === id);
  const faults: string[] = [];
  if (delivered.filter(isNew).length > count) faults.push(`more than ${count} field-test items`);
  if (new Set(delivered).size < delivered.length) faults.push('an item comes twice');

  const runs: { passage: string | null; ids: string[] }[] = [];
  for (const id of delivered) {
    const passage = passageOf.get(id) ?? null;
    if (runs.at(-1)?.passage === passage) runs.at(-1)?.ids.push(id);
    else runs.push({ passage, ids: [id] });
  }
  for (const run of runs) {
    const { passage, ids } = run;
    if (passage === null) continue;
    if (runs.find((other) => other.passage === passage) !== run) faults.push(`${passage} is split`);
    const listed = fieldTest.filter(({ STID }) => STID === passage).map(({ ID }) => ID);
    if (ids.filter(isNew).join() !== listed.filter((id) => ids.includes(id)).join())
      faults.push(`${passage} is out of order`);
    if (operational.some(({ STID }) => STID === passage)) {
      if (isNew(ids[0])) faults.push(`${ids[0]} comes without ${passage}`);
    } else {
      for (const id of listed.filter((one) => !delivered.includes(one) && !mayLack.includes(one)))
        faults.push(`${passage} lacks ${id}`);
    }
  }
  return faults;
}
