import { Button, Group, NativeSelect, TextInput } from '@mantine/core';
import type { Alert } from '@umbra/api';
import { useRef, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import { alertKind } from '../format';
import { api, dataOf } from '../live/api';
import { times, type Column } from '../parts/data-table';
import { Link, Page, Panel } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';
import { href } from '../router';
import { ALERT_STATUSES, AlertStatus, subjectOf } from './alert-notices';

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
  { name: 'About', value: subjectOf, width: 160 },
  { name: 'Evidence', value: ({ message }) => message, width: 260 },
  times('Raised', ({ raisedAt }) => raisedAt),
  { name: 'Status', value: ({ status }) => ALERT_STATUSES[status][1], show: AlertStatus },
];

const columnsFor = (): Column<Alert>[] => COLUMNS;

const SUBJECTS: [Alert['subject'], string][] = [
  ['item', 'Items'],
  ['group', 'Groups'],
  ['examinee', 'Test takers'],
];

export function AlertsView({ id }: { id: string }): ReactNode {
  const { show = '', subject: chosen, group } = useAddressValues();
  const shown = Object.hasOwn(SHOWN, show) ? (show as Shown) : 'undecided';
  // An item is in no group.
  const offered = SUBJECTS.filter(([subject]) => !group || subject !== 'item');
  const only = offered.find(([subject]) => subject === chosen);
  const field = useRef<HTMLInputElement>(null);
  const filters = (
    <Group
      component="form"
      align="flex-end"
      gap="xs"
      onSubmit={(event) => {
        event.preventDefault();
        setViewValues({ group: field.current?.value.trim() });
      }}
    >
      <NativeSelect
        label="Show"
        value={shown}
        data={Object.entries(SHOWN).map(([value, label]) => ({ value, label }))}
        onChange={(event) => setViewValues({ show: event.target.value })}
      />
      <NativeSelect
        label="Subject"
        value={only?.[0] ?? ''}
        data={[['', 'Any'], ...offered].map(([value, label]) => ({ value, label }))}
        onChange={(event) => setViewValues({ subject: event.target.value })}
      />
      <TextInput
        label="Group"
        placeholder="Such as centre=C7"
        key={group}
        ref={field}
        autoComplete="off"
        maxLength={300}
        defaultValue={group}
      />
      <Button type="submit" variant="default">
        Find
      </Button>
    </Group>
  );
  return (
    <Page
      title="Alerts"
      note="An alert is a reason to look. It is no verdict, and changes no score."
      aside={filters}
    >
      {(only ? [only] : offered).map(([subject, title]) => (
        <AlertQueue key={subject} {...{ id, subject, title, shown }} group={group} />
      ))}
    </Page>
  );
}

export function AlertQueue({
  id,
  subject,
  title,
  shown,
  group,
}: {
  id: string;
  subject: Alert['subject'];
  title: string;
  shown: Shown;
  group?: string;
}): ReactNode {
  const status = shown === 'all' ? undefined : shown;
  const source: RowSource<Alert> = {
    key: ['alerts', id, subject, status, group],
    async read(page, signal) {
      const params = {
        path: { id },
        query: { subject, status, group, order: 'newest' as const, ...page },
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
        about={{ Shown: SHOWN[shown], Group: group }}
        source={source}
        columnsFor={columnsFor}
        keyOf={(alert) => alert.id}
        empty={shown === 'undecided' && !group ? `No alert is waiting in ${id}.` : 'There is none.'}
      />
    </Panel>
  );
}
