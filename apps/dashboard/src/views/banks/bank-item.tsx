import { Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { fixed, moment, percent, whole, withLocalTimes } from '../../format';
import { actionRequest } from '../../live/action-request';
import { useGet, useStaff } from '../../live/queries';
import { ActionButton } from '../../parts/action-form';
import { DataTable, times, type Column } from '../../parts/data-table';
import { Figure, Link, Notice, Page, Panel, tagList } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { REFRESH_MS, STATUSES, type BankItem } from './bank-parts';

type Entry = BankItem['history'][number];

export function BankItemView({
  id,
  itemId,
  isLimited,
}: {
  id: string;
  itemId: string;
  /** A key that is limited to some programs may not decide for a whole bank. */
  isLimited: boolean;
}): ReactNode {
  const params = { path: { id, itemId } };
  const query = useGet('/v1/banks/{id}/items/{itemId}', params, 'action', REFRESH_MS);
  const { status, stimulusId } = query.data ?? {};
  return (
    <Page
      title={`Item ${itemId}`}
      note={
        <>
          In the bank <Link to={href('banks', id)}>{id}</Link>
          {stimulusId && `, with the passage ${stimulusId}`}
        </>
      }
      aside={status && tagList([STATUSES[status]])}
    >
      <Loaded query={query}>
        {(item) => (
          <>
            <Figures {...item} />
            <RetirementPanel id={id} item={item} isLimited={isLimited} />
            <HistoryPanel {...item} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Figures({
  itemId,
  views,
  importedViews,
  maxViews,
  programs,
  history,
}: BankItem): ReactNode {
  const sectionIn = (program: string): string =>
    history.findLast(
      (entry) => entry.program === program && ['field-test', 'parameters'].includes(entry.type),
    )?.type === 'field-test'
      ? 'field-test'
      : 'items';
  return (
    <div className="figures">
      <Figure
        label="Views"
        value={whole(views)}
        note={`over its whole life${importedViews > 0 ? `, with ${whole(importedViews)} imported` : ''}`}
      />
      <Figure
        label="Limit"
        value={whole(maxViews)}
        note={
          maxViews === null
            ? 'None of its programs sets one'
            : `${percent(views / maxViews)} is used`
        }
      />
      <Figure
        small
        label="Programs"
        value={
          programs.length === 0
            ? 'None'
            : programs.map((program, k) => (
                <span key={program}>
                  {k > 0 && ', '}
                  <Link to={href('programs', program, sectionIn(program), itemId)}>{program}</Link>
                </span>
              ))
        }
        note="whose current version has it"
      />
    </div>
  );
}

function RetirementPanel({
  id,
  item: { itemId, status, history },
  isLimited,
}: {
  id: string;
  item: BankItem;
  isLimited: boolean;
}): ReactNode {
  const nameOf = useStaff();
  const path = '/v1/banks/{id}/items/{itemId}/retirement';
  const params = { path: { id, itemId } };
  const retirement = history.findLast(({ type }) => type === 'retirement');
  return (
    <Panel
      title="Retirement"
      note="It takes the item out of every program of the bank. No score changes."
    >
      <Stack gap="sm" align="flex-start">
        {status === 'retired' ? (
          <Notice tone="info" title="Retired">
            {retirement?.reason && (
              <Text size="sm">
                Since {moment(retirement.at)}, by {nameOf(retirement.by ?? null)}:{' '}
                {retirement.reason}
              </Text>
            )}
          </Notice>
        ) : (
          <Text size="sm">The item is not retired.</Text>
        )}
        {isLimited ? (
          <Text size="sm" c="dimmed">
            A key that is limited to some programs cannot change this.
          </Text>
        ) : status === 'retired' ? (
          <ActionButton
            key="lift"
            action={() => ({
              title: `Lift the retirement of item ${itemId}?`,
              confirm: 'Yes, lift it',
              request: actionRequest('delete', path, params),
              done: () => `Item ${itemId} is no longer retired`,
            })}
          >
            Lift the retirement
          </ActionButton>
        ) : (
          <ActionButton
            action={() => ({
              title: `Retire item ${itemId}?`,
              confirm: 'Yes, retire it',
              danger: true,
              request: actionRequest('put', path, params),
              done: () => `Item ${itemId} is retired`,
            })}
          >
            Retire item
          </ActionButton>
        )}
      </Stack>
    </Panel>
  );
}

function whatOf({ description, parameters }: Entry): string {
  if (!parameters) return withLocalTimes(description);
  const { a, b, c } = parameters;
  return `${description}: a ${fixed(a)} · b ${b.map((step) => fixed(step)).join(', ')}${c ? ` · c ${fixed(c)}` : ''}`;
}

function HistoryPanel({ history }: BankItem): ReactNode {
  const nameOf = useStaff();
  const columns: Column<Entry>[] = [
    times('When', ({ at }) => at),
    { name: 'Program', value: ({ program }) => program ?? 'Whole bank' },
    {
      name: 'What',
      width: 320,
      value: whatOf,
      show: (entry) =>
        entry.alertId && entry.program ? (
          <Link to={href('programs', entry.program, 'alerts', entry.alertId)}>{whatOf(entry)}</Link>
        ) : (
          whatOf(entry)
        ),
    },
    { name: 'By', value: ({ by }) => (by === undefined ? null : nameOf(by)) },
    { name: 'Reason', value: ({ reason }) => reason ?? null, width: 200 },
  ];
  return (
    <Panel title="History" note="Oldest first.">
      <DataTable
        name="History"
        rows={history}
        columns={columns}
        keyOf={(_, place) => place}
        empty="Nothing is recorded of this item."
      />
    </Panel>
  );
}
