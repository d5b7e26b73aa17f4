import { addressValues, replaceAddressValues, useAddressValues } from '../../address-values';
import { slugOf } from '../../format';
import type { Sort } from './shown-rows';

export const ROWS_PER_PAGE = 50;

export interface TableState {
  readonly filter: string;
  /** Absent until the user chooses one. */
  readonly sort?: Sort;
  /** From 1. */
  readonly page: number;
}

/** A table's filter, sorting and page, as `?items.filter=A1&items.sort=-Rate&items.page=2`. */
export function useTableState(name: string): [TableState, (change: Partial<TableState>) => void] {
  const key = slugOf(name);
  const {
    [`${key}.filter`]: filter = '',
    [`${key}.sort`]: by,
    [`${key}.page`]: typedPage,
  } = useAddressValues();
  const sort = by ? { by: by.replace(/^-/, ''), descending: by.startsWith('-') } : undefined;
  const change = (changed: Partial<TableState>): void => {
    const next = { filter, sort, page: 1, ...changed };
    replaceAddressValues({
      ...addressValues(),
      [`${key}.filter`]: next.filter,
      [`${key}.sort`]: next.sort && `${next.sort.descending ? '-' : ''}${next.sort.by}`,
      [`${key}.page`]: next.page > 1 ? String(next.page) : undefined,
    });
  };
  return [{ filter, sort, page: Math.max(1, Math.trunc(Number(typedPage)) || 1) }, change];
}
