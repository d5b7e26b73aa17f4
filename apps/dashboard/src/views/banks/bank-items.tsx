import { Group, NativeSelect } from '@mantine/core';
import { memo, useMemo, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../../address-values';
import { percent, whole } from '../../format';
import { useGet } from '../../live/queries';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Figure, Link, Page, Panel, Tag, tagList } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { itemColumn, REFRESH_MS, STATUSES, type BankItem } from './bank-parts';

type Item = Omit<BankItem, 'history'>;

/** From this share of its views, an item is near its limit. */
const NEAR_LIMIT = 0.8;

function usedShare({ views, maxViews }: Item): number | null {
  return maxViews === null ? null : views / maxViews;
}

function isNearLimit(item: Item): boolean {
  return item.status === 'operational' && (usedShare(item) ?? 0) >= NEAR_LIMIT;
}

function columnsOf(bank: string, items: readonly Item[]): Column<Item>[] {
  const passage: Column<Item> = { name: 'Passage', value: ({ stimulusId }) => stimulusId };
  const limit: Column<Item>[] = [
    numbers('Limit', ({ maxViews }) => maxViews),
    {
      ...numbers('Used', usedShare),
      show: (item) =>
        isNearLimit(item) ? (
          <Tag tone={(usedShare(item) ?? 0) < 1 ? 'warn' : 'bad'}>{percent(usedShare(item))}</Tag>
        ) : (
          percent(usedShare(item))
        ),
    },
  ];
  return [
    itemColumn(bank),
    ...(items.some(({ stimulusId }) => stimulusId !== null) ? [passage] : []),
    {
      name: 'Status',
      value: ({ status }) => STATUSES[status][1],
      show: ({ status }) => tagList([STATUSES[status]]),
    },
    numbers('Views', ({ views }) => views),
    ...(items.some(({ maxViews }) => maxViews !== null) ? limit : []),
    { name: 'Programs', value: ({ programs }) => programs.join(', ') },
  ];
}

export const BankItemsView = memo(function BankItemsView({ id }: { id: string }): ReactNode {
  const params = { path: { id }, query: { history: false } };
  const query = useGet('/v1/banks/{id}/items', params, 'action', REFRESH_MS);
  return (
    <Page
      title={`Bank ${id}`}
      note="An item’s views are the ended tests that showed it, in any program or in an imported history."
      aside={<Link to={href('banks', id, 'forecast')}>What will be used up, and when</Link>}
    >
      <Loaded query={query}>{({ items }) => <Items id={id} items={items} />}</Loaded>
    </Page>
  );
});

function Items({ id, items }: { id: string; items: readonly Item[] }): ReactNode {
  const { status = '', program = '' } = useAddressValues();
  const columns = useMemo(() => columnsOf(id, items), [id, items]);
  const programs = useMemo(
    () => [...new Set(items.flatMap((item) => item.programs))].sort(),
    [items],
  );
  const rows = useMemo(
    () =>
      items.filter(
        (item) =>
          (!status || item.status === status) && (!program || item.programs.includes(program)),
      ),
    [items, status, program],
  );
  const countOf = (wanted: string): string =>
    whole(items.filter((item) => item.status === wanted).length);
  return (
    <>
      <div className="figures">
        <Figure
          label="Operational"
          value={countOf('operational')}
          note={`of ${whole(items.length)} items`}
        />
        <Figure
          label="Near the limit"
          value={whole(items.filter(isNearLimit).length)}
          note={
            items.some(({ maxViews }) => maxViews !== null)
              ? `in use, with ${percent(NEAR_LIMIT)} of their views or more`
              : 'No program sets exposure.maxViews'
          }
        />
        <Figure
          label="Retired"
          value={countOf('retired')}
          note={`and ${countOf('quarantined')} in quarantine`}
        />
        <Figure label="In the field test" value={countOf('field-test')} />
      </div>
      <Panel
        title="Items"
        aside={
          <Group gap="xs">
            <NativeSelect
              label="Status"
              value={status}
              data={[
                { value: '', label: 'Any' },
                ...Object.entries(STATUSES).map(([value, [, label]]) => ({ value, label })),
              ]}
              onChange={({ target }) => setViewValues({ status: target.value })}
            />
            <NativeSelect
              label="Used by"
              value={program}
              data={[{ value: '', label: 'Any program' }, ...programs]}
              onChange={({ target }) => setViewValues({ program: target.value })}
            />
          </Group>
        }
      >
        <DataTable
          name="Items"
          about={{ Status: status, 'Used by': program }}
          rows={rows}
          columns={columns}
          keyOf={({ itemId }) => itemId}
          sort={{ by: 'Views', descending: true }}
          empty="No item fits this choice."
        />
      </Panel>
    </>
  );
}
