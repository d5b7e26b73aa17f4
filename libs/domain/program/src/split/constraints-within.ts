import type { Blueprint } from '@umbra/blueprint';
import { columnOf, Problems, tableOf, type Sheet, type SourceLocation } from '@umbra/tables';
import type { Program } from '../program';

/** The types of row that name a group, and the fewest members with which the row has an effect. */
const GROUP_TYPES: readonly [type: RegExp, fewest: number][] = [
  [/^(enemy|mutuallyexclusive|xor|allornone|iif)$/i, 2],
  [/^(exclude|not|notinclude)$/i, 1],
];

/** A condition that does nothing but list ids, or count rows. */
const LIST = /^(ST)?(ID|INDEX)\s*(%in%\s*c\([^()]*\)|==\s*("[^"]*"|\d+))$/i;

/**
 * A table of constraints for a part of the program's items and stimuli. An Enemy, AllOrNone or
 * Exclude row is dropped if it has no effect there, and otherwise lists only the ids in that part.
 * Every row keeps its id.
 */
export function constraintsWithin(
  sheet: Sheet,
  program: Program,
  part: Record<'items' | 'stimuli', ReadonlySet<string>>,
): Sheet {
  const table = tableOf(sheet, ['TYPE'], new Problems());
  const [id, type, condition] = ['CONSTRAINT_ID', 'TYPE', 'CONDITION'].map((key) =>
    columnOf(table, key),
  );
  const members = membersByRow(program, sheet.file);
  const rows = table.rows.flatMap(({ row, cells: stated }, position) => {
    const cells = [...stated];
    cells[id < 0 ? cells.length : id] ||= `C${position + 1}`;
    const fewest = GROUP_TYPES.find(([name]) => name.test(cells[type].replace(/\s/g, '')))?.[1];
    const group = members.get(row);
    if (!fewest || !group) return { row, cells };
    const left = group.ids.filter((one) => part[group.level].has(one));
    if (left.length < fewest) return [];
    if (
      LIST.test(cells[condition]) &&
      (left.length < group.ids.length || isByIndex(cells[condition]))
    )
      cells[condition] =
        `${group.level === 'items' ? 'ID' : 'STID'} %in% c(${left.map((one) => JSON.stringify(one)).join(', ')})`;
    return { row, cells };
  });
  const header = id < 0 ? [...table.header, 'CONSTRAINT_ID'] : table.header;
  return { ...sheet, rows: [{ row: table.headerRow, cells: header }, ...rows] };
}

function isByIndex(condition: string): boolean {
  return /^(ST)?INDEX/i.test(condition);
}

interface Group {
  readonly level: 'items' | 'stimuli';
  readonly ids: string[];
}

/** What each enabled row of this file matches, among operational and field-test items alike. */
function membersByRow(
  { blueprint, itemIds, fieldTest }: Program,
  file: string,
): Map<number, Group> {
  const groups = new Map<number, Group>();
  const put = (place: SourceLocation, group: Group): void => {
    if (place.file === file && place.row) groups.set(place.row, group);
  };
  const putAll = (own: Blueprint, ids: readonly string[]): void => {
    const names = [...ids, ...own.stimuli.map((stimulus) => stimulus.id)];
    for (const { place, rules } of [...own.constraints, ...(own.softConstraints ?? [])]) {
      const units = rules.flatMap((rule) => ('units' in rule ? rule.units : []));
      const level = units[0] >= own.itemCount ? 'stimuli' : 'items';
      put(place, { level, ids: units.map((unit) => names[unit]) });
    }
  };
  putAll(blueprint, itemIds);
  if (!fieldTest) return groups;
  const newIds = fieldTest.items.map(({ id }) => id);
  putAll(fieldTest.blueprint, newIds);
  for (const link of fieldTest.links) {
    const operational = link.operational.map((item) => itemIds[item]);
    const ids = [...link.fieldTest.map((item) => newIds[item]), ...operational];
    put(link.place, { level: 'items', ids });
  }
  return groups;
}
