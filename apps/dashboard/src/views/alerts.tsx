import { NativeSelect } from '@mantine/core';
import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import { alertKind } from '../format';
import { api, dataOf } from '../live/api';
import { times, type Column } from '../parts/data-table';
import { Link, Page, Panel } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';
import { href } from '../router';
import { ALERT_STATUSES, AlertStatus } from './alert-notices';

const SHOWN = {
  undecided: 'Waiting for a decision',
  confirmed: 'Confirmed',
  dismissed: 'Dismissed',
  all: 'All',
};
type Shown = keyof typeof SHOWN;

const COLUMNS: Column<Alert>[] = [
  {
    name: 'Alert',
    value: ({ kind }) => alertKind(kind),
    show: ({ program, id, kind }) => (
      <Link to={href('programs', program, 'alerts', id)}>{alertKind(kind)}</Link>
    ),
    width: 150,
  },
  { name: 'About', value: ({ subjectId }) => subjectId, width: 160 },
  { name: 'Evidence', value: ({ message }) => message, width: 260 },
  times('Raised', ({ raisedAt }) => raisedAt),
  { name: 'Status', value: ({ status }) => ALERT_STATUSES[status][1], show: AlertStatus },
];

const columnsFor = (): Column<Alert>[] => COLUMNS;

export function AlertsView({ id }: { id: string }): ReactNode {
  const { show = '' } = useAddressValues();
  const shown = Object.hasOwn(SHOWN, show) ? (show as Shown) : 'undecided';
  const choice = (
    <NativeSelect
      label="Show"
      value={shown}
      data={Object.entries(SHOWN).map(([value, label]) => ({ value, label }))}
      onChange={(event) => setViewValues({ show: event.target.value })}
    />
  );
  return (
    <Page
      title="Alerts"
      note="An alert is a reason to look. It is no verdict, and changes no score."
      aside={choice}
    >
      <Queue id={id} subject="item" title="Items" shown={shown} />
      <Queue id={id} subject="examinee" title="Test takers" shown={shown} />
    </Page>
  );
}

function Queue({
  id,
  subject,
  title,
  shown,
}: {
  id: string;
  subject: Alert['subject'];
  title: string;
  shown: Shown;
}): ReactNode {
  const status = shown === 'all' ? undefined : shown;
  const source: RowSource<Alert> = {
    key: ['alerts', id, subject, status],
    async read(page, signal) {
      const params = {
        path: { id },
        query: { subject, status, order: 'newest' as const, ...page },
      };
      const { alerts, next } = await dataOf(
        api.GET('/v1/programs/{id}/alerts', { params, signal }),
      );
      return [alerts, next];
    },
  };
  return (
    <Panel title={title}>
      <PagedTable
        name={`Alerts on ${title.toLowerCase()}`}
        about={{ Shown: SHOWN[shown] }}
        source={source}
        columnsFor={columnsFor}
        keyOf={(alert) => alert.id}
        empty={shown === 'undecided' ? `No alert is waiting in ${id}.` : 'There is none.'}
      />
    </Panel>
  );
}
