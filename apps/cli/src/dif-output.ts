import { MINIMUM_RESPONSES, type DifComparison, type DifReport } from '@umbra/dif';
import { columnsOf } from '@umbra/scoring';
import { csvLines } from '@umbra/tables';

const COLUMNS = columnsOf<DifComparison>({
  item_id: ({ itemId }) => itemId,
  role: ({ role }) => role,
  variable: ({ variable }) => variable,
  reference: ({ reference }) => reference,
  focal: ({ focal }) => focal,
  n_reference: ({ nReference }) => nReference,
  n_focal: ({ nFocal }) => nFocal,
  mh_d_dif: ({ dDif }) => dDif,
  se: ({ se }) => se,
  chi_square: ({ chiSquare }) => chiSquare,
  p: ({ p }) => p,
  ets_class: ({ etsClass }) => etsClass,
  favours: ({ favours }) => favours,
  no_class_reason: ({ noClassReason }) => noClassReason,
});

/** A variable, with the number of items in each class. An item counts once, in its highest class. */
export type DifSummary = DifReport['variables'][number] & {
  readonly items: Readonly<Record<'A' | 'B' | 'C' | 'noClass', number>>;
  /**
   * How many comparisons there are, and how many are in class C. With many groups, an item has many
   * chances to reach class C, so this share is a fairer measure than `items`.
   */
  readonly comparisons: { readonly all: number; readonly C: number };
};

export function difCsv(comparisons: readonly DifComparison[]): string {
  return csvLines([COLUMNS.header, ...comparisons.map(COLUMNS.cells)]);
}

export function difSummaries({ variables, comparisons }: DifReport): DifSummary[] {
  return variables.map((variable) => {
    const highest = new Map<string, DifComparison['etsClass']>();
    const own = comparisons.filter((row) => row.variable === variable.name);
    for (const { itemId, etsClass } of own)
      if ((etsClass ?? '') >= (highest.get(itemId) ?? '')) highest.set(itemId, etsClass);
    const items = { A: 0, B: 0, C: 0, noClass: 0 };
    for (const etsClass of highest.values()) items[etsClass ?? 'noClass']++;
    return {
      ...variable,
      items,
      comparisons: { all: own.length, C: own.filter(({ etsClass }) => etsClass === 'C').length },
    };
  });
}

export function describeDif(summaries: readonly DifSummary[]): [string, string][] {
  return summaries.map((summary) => [`DIF by ${summary.name}`, describeVariable(summary)]);
}

function describeVariable(summary: DifSummary): string {
  const { reference, groups, groupsLeftOut, items, comparisons } = summary;
  if (groups.length === 1) return `nothing to compare, since every label is "${reference}"`;
  return [
    `items in class C: ${items.C}, B: ${items.B}, A: ${items.A}, against "${reference}"`,
    groups.length > 2 && `class C in ${comparisons.C} of ${comparisons.all} comparisons`,
    items.noClass > 0 &&
      `no class: ${items.noClass} (it takes ${MINIMUM_RESPONSES} responses in each group, which must vary)`,
    groupsLeftOut > 0 && `smallest groups left out: ${groupsLeftOut}`,
  ]
    .filter(Boolean)
    .join('; ');
}
