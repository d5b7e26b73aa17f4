import type { ResponseBody } from '../../live/api';
import type { Column } from '../../parts/data-table';
import { Link, type Tone } from '../../parts/layout';
import { href } from '../../router';

export type BankItem = ResponseBody<'/v1/banks/{id}/items/{itemId}'>;

/** A bank is costly to read, and changes slowly, so its pages do not follow each answer. */
export const REFRESH_MS = 30_000;

export const STATUSES: Record<BankItem['status'], [Tone, string]> = {
  operational: ['good', 'Operational'],
  'field-test': ['plain', 'Field test'],
  rejected: ['warn', 'Rejected'],
  quarantined: ['bad', 'Quarantined'],
  retired: ['info', 'Retired'],
  unused: ['plain', 'Unused'],
};

export function itemColumn<Row extends { itemId: string }>(bank: string): Column<Row> {
  return {
    name: 'Item',
    value: ({ itemId }) => itemId,
    show: ({ itemId }) => <Link to={href('banks', bank, 'items', itemId)}>{itemId}</Link>,
  };
}
