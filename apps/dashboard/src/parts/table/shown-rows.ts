import type { Cell } from '../download';
import { shownText, type Column } from './column';

export interface Sort {
  readonly by: string;
  readonly descending: boolean;
}

const collator = new Intl.Collator('en', { numeric: true });

function compare(a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  return typeof a === 'number' && typeof b === 'number'
    ? a - b
    : collator.compare(String(a), String(b));
}

/** Nobody types a minus sign or a space that does not break. */
function searchable(text: string): string {
  return text.replaceAll('−', '-').replace(/\s+/g, ' ').trim().normalize().toLowerCase();
}

/** Each row as the text that a filter searches. */
export function rowTexts<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): string[] {
  const searched = columns.filter(({ controls }) => !controls);
  return rows.map((row) => searchable(searched.map((column) => shownText(column, row)).join(' ')));
}

/** The rows that show the filter's text, sorted. `texts` saves making them again for each letter. */
export function shownRows<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  { filter, sort }: { filter: string; sort?: Sort },
  texts?: readonly string[],
): Row[] {
  const wanted = searchable(filter);
  const searched = wanted ? (texts ?? rowTexts(rows, columns)) : null;
  const found = rows.filter((_, k) => !searched || searched[k].includes(wanted));
  const by = columns.find((column) => column.name === sort?.by)?.value;
  return by ? found.sort((a, b) => (sort?.descending ? -1 : 1) * compare(by(a), by(b))) : found;
}
