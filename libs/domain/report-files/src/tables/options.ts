import {
  MOST_BANDS,
  type ItemStatistics,
  type OptionRow,
  type TechnicalReport,
} from '@umbra/reports';
import { csvOf, number, text, type Table } from '../columns';
import { fixed, percent } from '../format';
import { markup } from '../html';

type Items = Pick<TechnicalReport, 'items' | 'fieldTestItems'>;
type Role = 'operational' | 'field-test';
type Row = OptionRow &
  Pick<ItemStatistics, 'options'> & { itemId: string; role: Role; isLikelyKey: boolean };

export function optionName({ option }: OptionRow): string {
  return option ?? '(others)';
}

/** The items that have options, each with its role. */
export function itemsWithOptions({
  items,
  fieldTestItems,
}: Items): (ItemStatistics & { role: Role })[] {
  return [
    ...items.map((item) => ({ ...item, role: 'operational' as const })),
    ...fieldTestItems.map((item) => ({ ...item, role: 'field-test' as const })),
  ].filter(({ options }) => options);
}

/** A row for each option of each item, and columns for each band of ability. */
export function optionsTable(report: Items): Table<Row> {
  const rows = itemsWithOptions(report).flatMap(({ id, role, options, likelyKey }) =>
    (options?.rows ?? []).map((row) => ({
      ...{ ...row, options, role },
      itemId: id,
      isLikelyKey: row.option === (likelyKey ?? ''),
    })),
  );
  const bands = Array.from({ length: MOST_BANDS }, (_, band) => band);
  const most = rows.reduce((length, { shares }) => Math.max(length, shares.length), 0);
  return {
    rows,
    columns: [
      text<Row>('itemId', 'Item'),
      text<Row>('role'),
      {
        name: 'option',
        label: 'Option',
        value: optionName,
        show: (row) =>
          row.isKey
            ? markup`<b>${optionName(row)}</b> (key)`
            : [optionName(row), row.isLikelyKey && markup` <mark>likely key</mark>`],
      },
      text<Row>('isKey'),
      text<Row>('isLikelyKey'),
      number<Row>('n', 'Count'),
      number<Row>('share', 'Share', percent),
      number<Row>('correlation', 'Correlation', fixed(2)),
      number<Row>('meanTheta'),
      ...bands.map((band) => ({
        name: `share_${band + 1}`,
        label: band < most && most > 1 ? `Band ${band + 1}` : undefined,
        value: ({ shares }: Row) => shares.at(band) ?? null,
        format: percent,
      })),
      ...(['n', 'theta'] as const).flatMap((figure) =>
        bands.map((band) => ({
          name: `band_${figure}_${band + 1}`,
          value: ({ options }: Row) => options?.bands.at(band)?.[figure] ?? null,
        })),
      ),
    ],
  };
}

export function optionsCsvOf(report: Items): string {
  return csvOf(optionsTable(report));
}
