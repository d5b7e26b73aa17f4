import { isValidElement, type ReactNode } from 'react';
import { moment, whole } from '../../format';
import type { Cell } from '../download';

export interface Column<Row> {
  readonly name: string;
  /** What is sorted and exported. For text, it is the text that is shown. */
  readonly value: (row: Row) => Cell;
  /** A filter reads the text among its children, so do not make text from an element's other props. */
  readonly show?: (row: Row) => ReactNode;
  readonly number?: boolean;
  readonly width?: number;
  /** It holds buttons, and is neither sorted, filtered nor exported. */
  readonly controls?: boolean;
}

/** A column of numbers, shown by `format`. */
export function numbers<Row>(
  name: string,
  value: (row: Row) => number | null,
  format: (value: number | null) => string = whole,
): Column<Row> {
  return { name, value, show: (row) => format(value(row)), number: true };
}

/** A column of times, shown in the user's own zone and exported in UTC. */
export function times<Row>(name: string, value: (row: Row) => string | null): Column<Row> {
  return { name, value, show: (row) => moment(value(row)) };
}

export function controls<Row>(name: string, show: (row: Row) => ReactNode): Column<Row> {
  return { name, value: () => null, show, controls: true };
}

/** The text that the user sees in a cell. */
export function shownText<Row>({ value, show = value }: Column<Row>, row: Row): string {
  return textOf(show(row));
}

function textOf(node: ReactNode): string {
  if (typeof node === 'string' || typeof node === 'number') return String(node);
  // Elements that stand side by side, such as tags, are seen as separate words.
  if (Array.isArray(node))
    return (node as ReactNode[])
      .map(
        (child, k, all) =>
          (k > 0 && isValidElement(child) && isValidElement(all[k - 1]) ? ' ' : '') + textOf(child),
      )
      .join('');
  return isValidElement<{ children?: ReactNode }>(node) ? textOf(node.props.children) : '';
}
