import { Button, Group, NativeSelect, TextInput } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { useGet } from '../live/queries';
import { SESSION_STATUSES, type SessionFilter, type Status } from './session-list';

const ANY = { value: '', label: 'Any' };

/** These search all of a program's sessions, where the table's own filter has only the newest. */
export function SessionFilters({
  id,
  filter,
  onChange,
}: {
  id: string;
  filter: SessionFilter;
  onChange: (filter: SessionFilter) => void;
}): ReactNode {
  const [typed, setTyped] = useState('');
  const versions = useGet('/v1/programs/{id}', { path: { id } }).data?.versions ?? [];
  return (
    <Group
      component="form"
      align="flex-end"
      gap="xs"
      onSubmit={(event) => {
        event.preventDefault();
        onChange({ ...filter, examineeId: typed.trim() || undefined });
      }}
    >
      <NativeSelect
        label="Status"
        value={filter.status ?? ''}
        data={[
          ANY,
          ...Object.entries(SESSION_STATUSES).map(([value, [, label]]) => ({ value, label })),
        ]}
        onChange={({ target }) =>
          onChange({ ...filter, status: (target.value || undefined) as Status | undefined })
        }
      />
      <NativeSelect
        label="Version"
        value={filter.version ?? ''}
        data={[ANY, ...versions.map(({ version }) => String(version)).reverse()]}
        onChange={({ target }) =>
          onChange({ ...filter, version: Number(target.value) || undefined })
        }
      />
      <TextInput
        label="A test taker's whole id"
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
      />
      <Button type="submit" variant="default">
        Find
      </Button>
    </Group>
  );
}
