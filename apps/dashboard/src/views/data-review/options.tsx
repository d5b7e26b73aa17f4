import type { ReactNode } from 'react';
import type { Options } from '../../charts/options';
import { useGet } from '../../live/queries';
import { DataTable } from '../../parts/data-table';
import { optionColumns } from '../../parts/item-options';
import { Link, Panel } from '../../parts/layout';
import { href } from '../../router';

type Row = Options['rows'][number] & { readonly itemId: string };

/** The sentence that names the option which the able prefer, if a retracted item's key is likely wrong. */
export function PreferredOption({ id, itemId }: { id: string; itemId: string }): ReactNode {
  const { data } = useGet('/v1/programs/{id}/field-test/review', { path: { id } }, 'action');
  const row = data?.items.find((item) => item.itemId === itemId);
  const isLikely = row?.defect === 'wrong-key' || row?.flags.includes('wrong-key');
  return isLikely && row?.statistics?.options?.preferred?.message;
}

/** Every field-test item's options, for the committee. Nothing, if none are recorded. */
export function ReviewOptionsPanel({
  id,
  items,
}: {
  id: string;
  items: readonly { itemId: string; statistics?: { options?: Options } | null }[];
}): ReactNode {
  const rows = items.flatMap(({ itemId, statistics }) =>
    (statistics?.options?.rows ?? []).map((row): Row => ({ ...row, itemId })),
  );
  if (rows.length === 0) return null;
  const bands = rows.reduce((most, { shares }) => Math.max(most, shares.length), 0);
  return (
    <Panel
      title="Options by ability"
      note="The share that chose each option, in bands of ability. The key's should rise, and each distractor's fall. An item's page has its chart."
    >
      <DataTable
        name="Field-test options"
        rows={rows}
        columns={[
          {
            name: 'Item',
            value: ({ itemId }) => itemId,
            show: ({ itemId }) => (
              <Link to={href('programs', id, 'field-test', itemId)}>{itemId}</Link>
            ),
          },
          ...optionColumns<Row>(bands),
        ]}
        keyOf={({ itemId, option }) => JSON.stringify([itemId, option])}
        empty="No option has been recorded."
      />
    </Panel>
  );
}
