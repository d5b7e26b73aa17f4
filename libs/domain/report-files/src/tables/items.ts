import { Z, type ItemStatistics, type TechnicalReport } from '@umbra/reports';
import { groupedBy } from '@umbra/tables';
import { figure, number, text, type Column, type Table } from '../columns';
import { fixed, pValue, whole } from '../format';
import { groupColumns, rowsByGroup, type OfGroup, type RowOf } from './groups';

type Role = RowOf<'dif'>['role'];
export type ItemRow = ItemStatistics & OfGroup & { readonly difClass: string | null };

const LISTS = { operational: 'items', 'field-test': 'fieldTestItems' } as const;
const FLAGS: Record<ItemStatistics['flags'][number], string> = {
  misfit: 'misfit',
  'low-correlation': 'low correlation',
  'wrong-key': 'key may be',
};

function itemId<Row extends { id: string }>(): Column<Row> {
  return { name: 'item_id', label: 'Item', value: ({ id }) => id };
}

/** `difClass` is an item's worst class over all comparisons, or over those of the row's group. */
export function itemsTable(report: TechnicalReport, role: Role): Table<ItemRow> {
  const comparisons = groupedBy(
    report.dif.filter((row) => row.role === role),
    (row) => row.itemId,
  );
  const worstClass = ({ id, variable, group }: ItemStatistics & OfGroup): string | null =>
    (comparisons.get(id) ?? [])
      .filter((row) => variable === null || (row.variable === variable && row.focal === group))
      .flatMap(({ etsClass }) => etsClass ?? [])
      .sort()
      .at(-1) ?? null;
  const remarks = ({ flags, corrected, likelyKey }: ItemRow): string =>
    [
      ...flags.map((flag) => (flag === 'wrong-key' ? `${FLAGS[flag]} ${likelyKey}` : FLAGS[flag])),
      ...(corrected > 0 ? [`${whole(corrected)} corrected`] : []),
    ].join(', ');
  return {
    rows: rowsByGroup(report, (section) => section[LISTS[role]]).map((row) => ({
      ...row,
      difClass: worstClass(row),
    })),
    columns: [
      ...groupColumns(),
      itemId(),
      number<ItemRow>('n', 'Count'),
      number<ItemRow>('corrected'),
      number<ItemRow>('lowestScore'),
      number<ItemRow>('highestScore', 'Top score'),
      figure<ItemRow>('meanScore', 'Mean score', fixed(2)),
      figure<ItemRow>('correlation', 'Correlation', fixed(2)),
      figure<ItemRow>('infit', 'Infit', fixed(2)),
      figure<ItemRow>('outfit', 'Outfit', fixed(2)),
      number<ItemRow>('fitChiSquare'),
      number<ItemRow>('fitDf'),
      number<ItemRow>('fitP', 'Fit p', pValue),
      number<ItemRow>('rmsd', 'RMSD', fixed(3)),
      figure<ItemRow>(
        'medianSeconds',
        report.items.some((item) => item.medianSeconds) ? 'Median seconds' : undefined,
      ),
      text<ItemRow>('difClass', report.dif.length > 0 ? 'DIF' : undefined),
      { name: 'flags', label: 'Remarks', value: ({ flags }) => flags.join(' '), show: remarks },
    ],
  };
}

type CurveRow = NonNullable<ItemStatistics['curve']>[number] & { id: string; role: Role };

export function curvesTable(report: TechnicalReport): Table<CurveRow> {
  return {
    rows: (Object.keys(LISTS) as Role[]).flatMap((role) =>
      report[LISTS[role]].flatMap(({ id, curve = [] }) =>
        curve.map((point) => ({ ...point, id, role })),
      ),
    ),
    columns: [
      itemId(),
      text<CurveRow>('role'),
      number<CurveRow>('theta'),
      number<CurveRow>('n'),
      figure<CurveRow>('observed'),
      number<CurveRow>('expected'),
    ],
  };
}

export function difTable({ dif }: TechnicalReport): Table<RowOf<'dif'>> {
  type Row = RowOf<'dif'>;
  return {
    rows: dif,
    columns: [
      text<Row>('itemId', 'Item', ({ itemId: id, role }) =>
        role === 'operational' ? id : `${id} (field test)`,
      ),
      text<Row>('role'),
      text<Row>('variable', 'Variable'),
      text<Row>('reference', 'Reference'),
      text<Row>('focal', 'Focal'),
      number<Row>('nReference', 'Reference count'),
      number<Row>('nFocal', 'Focal count'),
      {
        ...number<Row>('dDif', 'MH D-DIF', fixed(2)),
        interval: ({ dDif, se }) =>
          dDif === null || se === null ? null : [dDif - Z * se, dDif + Z * se],
      },
      number<Row>('se'),
      number<Row>('chiSquare'),
      number<Row>('p'),
      text<Row>('etsClass'),
      text<Row>('favours', 'Favours'),
      text<Row>('noClassReason'),
    ],
  };
}

type DifSummary = Pick<RowOf<'dif'>, 'variable' | 'reference' | 'focal' | 'role'> &
  Record<'classA' | 'classB' | 'classC' | 'withoutClass', number>;

export function difSummaryTable({ dif }: TechnicalReport): Table<DifSummary> {
  const pairs = groupedBy(dif, ({ variable, focal, role }) =>
    JSON.stringify([variable, focal, role]),
  );
  return {
    rows: [...pairs]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, rows]) => {
        const [classA, classB, classC, withoutClass] = ['A', 'B', 'C', null].map(
          (wanted) => rows.filter(({ etsClass }) => etsClass === wanted).length,
        );
        return { ...rows[0], classA, classB, classC, withoutClass };
      }),
    columns: [
      text<DifSummary>('variable', 'Variable'),
      text<DifSummary>('reference', 'Reference'),
      text<DifSummary>('focal', 'Focal'),
      text<DifSummary>('role', 'Items'),
      number<DifSummary>('classA', 'A: negligible'),
      number<DifSummary>('classB', 'B: moderate'),
      number<DifSummary>('classC', 'C: large'),
      number<DifSummary>('withoutClass', 'Too few responses'),
    ],
  };
}
