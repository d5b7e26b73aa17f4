import { groupedBy } from '@umbra/tables';
import { cellOf, type Column, type Table } from './columns';
import type { CsvFileName } from './csv-files';
import { NO_VALUE } from './format';
import { markup, type Content } from './html';

/** A numbered part of the page. */
export interface Chapter {
  readonly title: string;
  readonly content: Content;
  /** It is long, and starts a new page in print. */
  readonly isAppendix?: boolean;
}

interface Caption {
  readonly title: string;
  /** How the figures were worked out. */
  readonly method: string;
  /** The file that has them. */
  readonly file: CsvFileName;
}

/** A table with no more rows is kept on one page in print. */
const SHORT_TABLE = 16;
/** A table with more columns has smaller type. */
const WIDE_FROM = 9;
/** In a table with so many intervals, each stands under its figure. */
const STACKED_FROM = 4;

function captionOf({ title, method, file }: Caption, kind: 'table' | 'figure'): Content {
  return markup`<h3 class="of-${kind}">${title}</h3><p class="method">${method} <span class="file">${file}</span></p>`;
}

/** Nothing, if the table has no rows. */
export function tableBlock<Row>(caption: Caption, { columns: all, rows }: Table<Row>): Content {
  if (rows.length === 0) return null;
  const columns = all.filter(({ label }) => label !== undefined);
  const [first, ...rest] = columns;
  const kindOf = ({ format }: Column<Row>): Content => format && markup` class="n"`;
  const textOf = (row: Row): string => markup`${cellOf(first, row)}`.text;
  const lineOf = (row: Row, k: number): Content => {
    const cells = rest.map((column) => markup`<td${kindOf(column)}>${cellOf(column, row)}`);
    return markup`<tr${k > 0 && markup` class="more"`}><th scope="row"${kindOf(first)}><span>${cellOf(first, row)}</span>${cells}\n`;
  };
  // The rows of a group or an item stay together in print, under its name.
  const isGrouped = first.name === 'group' || rest[0]?.name === 'option';
  const bodies = isGrouped ? [...groupedBy(rows, textOf).values()] : rows.map((row) => [row]);
  const isStacked = columns.filter(({ interval }) => interval).length >= STACKED_FROM;
  const kinds = [
    ...(columns.length > WIDE_FROM ? ['wide'] : []),
    ...(isStacked ? ['stacked'] : []),
  ];
  return markup`<div class="block${rows.length <= SHORT_TABLE ? ' short' : ''}">${captionOf(caption, 'table')}
    <div class="scroll" tabindex="0"><table class="${kinds.join(' ')}">
    <thead><tr>${columns.map((column) => markup`<th scope="col"${kindOf(column)}>${column.label}`)}</thead>
    ${bodies.map((own) => markup`<tbody>${own.map(lineOf)}`)}</table></div></div>`;
}

/** Nothing, if no chart has anything to show. Several stand side by side. */
export function figureBlock(caption: Caption, charts: readonly Content[]): Content {
  const drawn = charts.filter(Boolean).map((chart) => markup`<div>${chart}</div>`);
  return (
    drawn.length > 0 &&
    markup`<div class="block short">${captionOf(caption, 'figure')}<div class="charts">${drawn}</div></div>`
  );
}

/** Nothing, without pictures. Each has its name above it. */
export function galleryBlock(
  caption: Caption,
  pictures: readonly (readonly [Content, Content])[],
): Content {
  const drawn = pictures.map(([name, chart]) => markup`<div><p>${name}</p>${chart}</div>`);
  return (
    drawn.length > 0 &&
    markup`<div class="block">${captionOf(caption, 'figure')}<div class="gallery">${drawn}</div></div>`
  );
}

export function only<Row>(table: Table<Row>, holds: (row: Row) => boolean): Table<Row> {
  return { ...table, rows: table.rows.filter(holds) };
}

export function without<Row>(table: Table<Row>, ...names: readonly string[]): Table<Row> {
  return { ...table, columns: table.columns.filter(({ name }) => !names.includes(name)) };
}

/** Turns a tidy table wide: the columns `keys` name each row, and `headerOf` each further column, which shows `cell`. */
export function pivoted<Row>(
  { columns, rows }: Table<Row>,
  keys: readonly string[],
  headerOf: (row: Row) => string,
  cell: string,
): Table<Row[]> {
  const keyColumns = columns.filter(({ name }) => keys.includes(name));
  const [shown] = columns.filter(({ name }) => name === cell);
  const keyOf = (row: Row): string =>
    JSON.stringify(keyColumns.map((column) => cellOf(column, row)));
  return {
    rows: [...groupedBy(rows, keyOf).values()],
    columns: [
      ...keyColumns.map((column): Column<Row[]> => {
        const { name, label } = column;
        return { name, label, value: () => null, show: ([row]) => cellOf(column, row) };
      }),
      ...[...new Set(rows.map(headerOf))].map((label): Column<Row[]> => {
        const show = (own: Row[]): Content => {
          const row = own.find((one) => headerOf(one) === label);
          return row ? cellOf(shown, row) : NO_VALUE;
        };
        return { name: cell, label, format: shown.format, value: () => null, show };
      }),
    ],
  };
}
