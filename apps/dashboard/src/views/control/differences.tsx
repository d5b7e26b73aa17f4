import type { ReactNode } from 'react';
import type { ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { DataTable, type Column } from '../../parts/data-table';
import { Loaded } from '../../parts/loaded';

interface Difference {
  readonly what: string;
  readonly from: string | null;
  readonly to: string | null;
}

const IN_POOL = 'In the pool';
const FILE_CHANGES = {
  added: { from: null, to: 'Present' },
  removed: { from: 'Present', to: null },
  changed: { from: 'Present', to: 'Changed' },
};

function rowsOf({
  settings,
  constraints,
  items,
  tables,
  files,
}: ResponseBody<'/v1/programs/{id}/differences'>): Difference[] {
  return [
    ...settings.map(({ name, ...change }) => ({ what: `Setting ${name}`, ...change })),
    ...constraints.map(({ id, ...change }) => ({ what: `Constraint ${id}`, ...change })),
    ...files.map(({ name, change }) => ({ what: `File ${name}`, ...FILE_CHANGES[change] })),
    ...items.changed.map(({ itemId, ...change }) => ({ what: `Item ${itemId}`, ...change })),
    ...items.added.map((itemId) => ({ what: `Item ${itemId}`, from: null, to: IN_POOL })),
    ...items.removed.map((itemId) => ({ what: `Item ${itemId}`, from: IN_POOL, to: null })),
    ...tables.map(({ subject, id, from, to }) => ({ what: `${subject} ${id}`, from, to })),
  ];
}

export function Differences({ id, from, to }: { id: string; from: number; to: number }): ReactNode {
  // A version never changes, so there is no need to follow the log.
  const query = useGet(
    '/v1/programs/{id}/differences',
    { path: { id }, query: { from, to } },
    'action',
  );
  const side = (version: number, field: 'from' | 'to'): Column<Difference> => ({
    name: `Version ${version}`,
    value: (row) => row[field] ?? 'Absent',
  });
  const columns: Column<Difference>[] = [
    { name: 'What', value: ({ what }) => what },
    side(from, 'from'),
    side(to, 'to'),
  ];
  return (
    <Loaded query={query}>
      {(differences) => (
        <div className="wrapping">
          <DataTable
            name="Differences"
            height={360}
            rows={rowsOf(differences)}
            columns={columns}
            keyOf={(_, place) => place}
            empty="These versions have the same files and settings."
          />
        </div>
      )}
    </Loaded>
  );
}
