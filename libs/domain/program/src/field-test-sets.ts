import {
  constraintName,
  readStimulusAttributes,
  unusableUnits,
  type Attributes,
  type Blueprint,
} from '@umbra/blueprint';
import {
  abbreviatedList,
  groupedBy,
  isMissing,
  Problems,
  tableOf,
  type Row,
  type Sheet,
} from '@umbra/tables';
import type { FieldTest } from './field-test';
import type { FieldTestItem } from './field-test-items';
import { checkIds } from './pool/ids';
import type { Settings } from './settings';

/** The field-test items that share an STID. */
export interface FieldTestSet {
  readonly id: string;
  /** In the order of delivery. */
  readonly items: readonly number[];
  /** The number of the operational stimulus that these items join, or -1 for a new passage or case. */
  readonly stimulus: number;
}

/** Groups the items by their STID. `sort` puts the items of one set in order. */
export function fieldTestSetsOf(
  items: readonly FieldTestItem[],
  { stimuli }: Blueprint,
  sort: (items: readonly number[]) => number[],
): Pick<FieldTest, 'sets' | 'setOf'> {
  const operational = new Map(stimuli.map(({ id }, stimulus) => [id, stimulus]));
  const sets = [...groupedBy(items.keys(), (item) => items[item].stimulusId)].flatMap(([id, own]) =>
    id === null ? [] : { id, items: sort(own), stimulus: operational.get(id) ?? -1 },
  );
  const positions = new Map<string | null, number>(sets.map(({ id }, set) => [id, set]));
  return { sets, setOf: items.map(({ stimulusId }) => positions.get(stimulusId) ?? -1) };
}

/** The new passage or case that a field-test item is part of, if any. */
export function newSetOf({ sets, setOf }: FieldTest, item: number): FieldTestSet | null {
  const set = setOf[item] < 0 ? null : sets[setOf[item]];
  return set && set.stimulus < 0 ? set : null;
}

/** The number of the operational stimulus that a field-test item joins, or -1. */
export function passageJoinedBy({ sets, setOf }: FieldTest, item: number): number {
  return setOf[item] < 0 ? -1 : sets[setOf[item]].stimulus;
}

/** These field-test items, and all others of the new sets that they are part of. */
export function withWholeSets(fieldTest: FieldTest | null, items: readonly number[]): number[] {
  return [
    ...new Set(items.flatMap((item) => (fieldTest && newSetOf(fieldTest, item)?.items) ?? item)),
  ];
}

/**
 * `stimattrib` without the stimuli that only field-test items have. The blueprint must not see
 * those until they are promoted. `described` are their ids.
 */
export function withoutNewStimuli(
  sheet: Sheet,
  { pool, batch }: { pool: Attributes | null; batch: readonly FieldTestItem[] },
  problems: Problems,
): { sheet: Sheet; described: ReadonlySet<string> } {
  const operational = new Set(pool?.columns.get('STID')?.values);
  const inBatch = new Set(batch.map(({ stimulusId }) => stimulusId));
  const found = new Problems();
  const { keys, header, headerRow, rows } = tableOf(sheet, ['STID'], found);
  const idOf = ({ cells }: Row): string => cells[keys.indexOf('STID')];
  const isNew = (row: Row): boolean => inBatch.has(idOf(row)) && !operational.has(idOf(row));
  const [added, old] = [rows.filter(isNew), rows.filter((row) => !isNew(row))];
  if (added.length === 0 || found.errors > 0) return { sheet, described: new Set() };

  const top = { row: headerRow, cells: header };
  const attributes = readStimulusAttributes(
    { ...sheet, rows: [top, ...added] },
    problems.errorsOnly(),
  );
  if (attributes) checkIds(attributes, 'STID', problems);
  // Bounds that only the new stimuli state are none of the pool's.
  const isKept = keys.map(
    (key, column) => !/^[LU]B$/.test(key) || old.some(({ cells }) => !isMissing(cells[column])),
  );
  const kept = [top, ...old].map(({ row, cells }) => ({
    row,
    cells: cells.filter((_, column) => isKept[column]),
  }));
  return { sheet: { ...sheet, rows: kept }, described: new Set(added.map(idOf)) };
}

/** Why no test can hold this new set whole, or null if one can. */
export function obstacleTo(
  { id, items }: FieldTestSet,
  { blueprint }: FieldTest,
  { count, window }: Settings['fieldTest'],
): string | null {
  if (count === 0) return null;
  if (items.length > count)
    return `The set "${id}" has ${items.length} items and is given whole, but fieldTest.count is ${count}, so it can never be given. Raise fieldTest.count${window < items.length ? ' and fieldTest.window' : ''} to at least ${items.length}, or field-test ${count} of its items first, if the blueprint can use so few of a passage.`;
  const own = new Set(items);
  const broken = blueprint.constraints.filter(({ rules }) =>
    rules.some(
      (rule) =>
        rule.kind === 'tally' &&
        rule.weights.every((weight) => weight >= 0) &&
        rule.units.reduce((sum, unit, k) => sum + (own.has(unit) ? rule.weights[k] : 0), 0) >
          rule.upper + 1e-9,
    ),
  );
  return broken.length === 0
    ? null
    : `The set "${id}" is given whole, and its items together break ${abbreviatedList(broken.map(constraintName))}, so it can never be given.`;
}

/** Warns of the sets that can never be given, and of those that will lack attributes when they are promoted. */
export function warnOfSets(
  fieldTest: FieldTest,
  pool: { blueprint: Blueprint; describedStimuli: ReadonlySet<string> },
  settings: Settings['fieldTest'],
  problems: Problems,
): void {
  const { sets, places, items } = fieldTest;
  const { blueprint, describedStimuli } = pool;
  if (sets.length === 0) return;
  const place = { file: places[0].file, column: 'STID' };
  const unusable = unusableUnits(blueprint, []);
  for (const set of sets) {
    const obstacle = set.stimulus < 0 && obstacleTo(set, fieldTest, settings);
    if (obstacle)
      problems.warning(place, `${obstacle} Items that are rejected or sent back do not count.`);
    if (set.stimulus >= 0 && unusable.has(blueprint.itemCount + set.stimulus))
      problems.warning(
        place,
        `No test can hold the operational passage "${set.id}", so its field-test items (${abbreviatedList(set.items.map((item) => items[item].id))}) are never given, and nor are those in the pool. Field-test the whole passage again, with umbra field-test again --passage.`,
      );
  }
  const undescribed = sets.filter(({ id, stimulus }) => stimulus < 0 && !describedStimuli.has(id));
  if (undescribed.length > 0 && blueprint.stimuli.length > 0)
    problems.warning(
      place,
      `stimattrib has no row for ${abbreviatedList(undescribed.map(({ id }) => `"${id}"`))}. Each is field-tested as a new passage, and will have no attributes when it is promoted.`,
    );
}
