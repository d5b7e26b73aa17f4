import { stimulusSizeBounds } from '@umbra/blueprint';
import {
  abbreviatedList,
  counted,
  isMissing,
  type Problems,
  tableFrom,
  type Cell,
  type PlainTable,
} from '@umbra/tables';
import type { FieldTestItem } from './field-test-items';
import type { Program } from './program';
import type { ProgramRevision } from './revision';

/**
 * Makes operational stimuli of the passages of these items, which `itemattrib` already lists.
 * `isValid` tells whether the revision's files are a valid program.
 */
export async function promoteStimuli(
  revision: ProgramRevision,
  { blueprint, fieldTest }: Program,
  promoted: readonly FieldTestItem[],
  isValid: () => Promise<boolean>,
  problems: Problems,
): Promise<void> {
  const operational = new Set(blueprint.stimuli.map(({ id }) => id));
  const ids = [...new Set(promoted.flatMap(({ stimulusId }) => stimulusId ?? []))].filter(
    (id) => !operational.has(id),
  );
  if (ids.length === 0) return;

  const stids = (await revision.rows('itemattrib')).rows.flatMap((row) =>
    isEmpty(row.get('STID')) ? [] : String(row.get('STID')),
  );
  const stated = await revision.rows('stimattrib');
  const known = new Set(stated.rows.map((row) => row.get('STID')));
  const undescribed = ids.filter((id) => !known.has(id));
  if (undescribed.length > 0 && operational.size > 0)
    problems.warning(
      { file: 'stimattrib.csv' },
      `There are no attributes for ${quoted(undescribed)}, so constraints on a stimulus's attributes do not count them.`,
    );
  const rows = [...stated.rows, ...undescribed.map((id) => new Map<string, Cell>([['STID', id]]))];
  const hasBounds = rows.some((row) => !isEmpty(row.get('LB')) || !isEmpty(row.get('UB')));
  // Bounds are stated for every stimulus or for none. A missing one allows any number of its items.
  const withBounds = (row: PlainTable['rows'][number]): PlainTable['rows'][number] => {
    const id = row.get('STID');
    const size =
      stids.filter((stid) => stid === id).length +
      (fieldTest?.items ?? []).filter((item) => item.stimulusId === id && !promoted.includes(item))
        .length;
    const lower = isEmpty(row.get('LB')) ? 1 : (row.get('LB') as Cell);
    const upper = isEmpty(row.get('UB')) ? Math.max(size, Number(lower)) : (row.get('UB') as Cell);
    return new Map([...row, ['LB', lower], ['UB', upper]]);
  };
  revision.write('stimattrib', {
    header: [...stated.header, 'STID', ...(hasBounds ? ['LB', 'UB'] : [])],
    rows: hasBounds ? rows.map(withBounds) : rows,
  });

  // If the pool has STIDs of its own, a row on stimuli would change how those items are given.
  if (operational.size === 0 && stids.every((id) => ids.includes(id)))
    await allowStimuli(revision, ids, isValid, problems);
}

/** A blueprint keeps a stimulus's items together only if some row is about stimuli, so the first set brings one. */
async function allowStimuli(
  revision: ProgramRevision,
  ids: readonly string[],
  isValid: () => Promise<boolean>,
  problems: Problems,
): Promise<void> {
  const { header, rows } = await revision.rows('constraints');
  if (rows.some((row) => /^(stimul|passage)/i.test(String(row.get('WHAT'))))) return;
  const { files } = revision;
  await revision.extend(
    'constraints',
    tableFrom([
      [constraintIdColumn(header), 'TYPE', 'WHAT', 'CONDITION', 'LB', 'UB'],
      ['promoted-sets', 'Number', 'Stimulus', null, 0, 'Inf'],
    ]),
  );
  if (await isValid())
    problems.warning(
      { file: 'constraints.csv' },
      `The pool had no sets, so the row promoted-sets is added, which keeps the items of ${quoted(ids)} together and allows any number of sets in a test. To fix their order, add an OrderWithinSet row.`,
    );
  else revision.files = files;
}

/** The name of the column of a constraint's id, among these headers or by default. */
export function constraintIdColumn(header: readonly string[]): string {
  return header.find((name) => /^constraint.?id$/i.test(name)) ?? 'CONSTRAINT_ID';
}

/** Warns of each passage of these items that has fewer operational items than the blueprint needs of it. */
export function warnOfShortPassages(
  { blueprint, itemIds }: Program,
  promoted: ReadonlySet<string>,
  problems: Problems,
): void {
  stimulusSizeBounds(blueprint).forEach(({ fewest }, stimulus) => {
    const { id, items } = blueprint.stimuli[stimulus];
    const ids = items.map((item) => itemIds[item]);
    if (items.length < fewest && ids.some((one) => promoted.has(one)))
      problems.warning(
        { file: blueprint.file },
        `The passage "${id}" will have ${counted(items.length, 'item')} in the pool, and the blueprint needs at least ${fewest} of it, so ${abbreviatedList(ids)} can never be given. Promote more of its items with them.`,
      );
  });
}

function isEmpty(cell: Cell | undefined): boolean {
  return isMissing(String(cell ?? '')) || /^n\/a$/i.test(String(cell));
}

function quoted(ids: readonly string[]): string {
  return abbreviatedList(ids.map((id) => `"${id}"`));
}
