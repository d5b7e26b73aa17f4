import { Button, Group, NativeSelect, TextInput } from '@mantine/core';
import { useRef, type ReactNode } from 'react';
import { setViewValues } from '../address-values';
import { useGet } from '../live/queries';
import { STATUS_FILTERS, type SessionFilter } from './session-list';

const ANY = { value: '', label: 'Any' };

export function SessionFilters({ id, filter }: { id: string; filter: SessionFilter }): ReactNode {
  const field = useRef<HTMLInputElement>(null);
  const versions = useGet('/v1/programs/{id}', { path: { id } }).data?.versions ?? [];
  return (
    <Group
      component="form"
      align="flex-end"
      gap="xs"
      onSubmit={(event) => {
        event.preventDefault();
        // A row that was pasted from a spreadsheet has further cells after the id.
        setViewValues({ examinee: field.current?.value.trim().split('\t')[0].trim() });
      }}
    >
      <NativeSelect
        label="Status"
        value={filter.status ?? ''}
        data={[
          ANY,
          ...Object.entries(STATUS_FILTERS).map(([value, [label]]) => ({ value, label })),
        ]}
        onChange={({ target }) => setViewValues({ status: target.value })}
      />
      <NativeSelect
        label="Version"
        value={filter.version ?? ''}
        data={[ANY, ...versions.map(({ version }) => String(version)).reverse()]}
        onChange={({ target }) => setViewValues({ version: target.value })}
      />
      <TextInput
        label="A test taker's whole id"
        key={filter.examineeId}
        ref={field}
        autoComplete="off"
        defaultValue={filter.examineeId}
      />
      <Button type="submit" variant="default">
        Find
      </Button>
    </Group>
  );
}
