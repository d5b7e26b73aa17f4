import type { ProblemDocument } from '@umbra/api';
import type { ReactNode } from 'react';
import { DataTable, numbers, type Column } from './data-table';
import { Panel, Tag } from './layout';

type Problem = NonNullable<ProblemDocument['problems']>[number];

const COLUMNS: Column<Problem>[] = [
  {
    name: 'Kind',
    value: ({ severity }) => (severity === 'error' ? 'Error' : 'Warning'),
    show: ({ severity }) =>
      severity === 'error' ? <Tag tone="bad">Error</Tag> : <Tag tone="warn">Warning</Tag>,
  },
  { name: 'File', value: ({ file }) => (file === '--set' ? 'Settings to change' : file) },
  numbers('Row', ({ row }) => row),
  { name: 'Column', value: ({ column }) => column },
  { name: 'Problem', value: ({ message }) => message, width: 280 },
];

export function Problems({
  problems = [],
  name = 'Problems',
}: {
  problems?: readonly Problem[];
  name?: string;
}): ReactNode {
  return (
    problems.length > 0 && (
      <Panel title={name} note="Rows are numbered as a spreadsheet shows them.">
        <DataTable
          name={name}
          rows={problems}
          columns={COLUMNS}
          keyOf={(_, place) => place}
          sort={{ by: 'Kind', descending: false }}
          empty=""
        />
      </Panel>
    )
  );
}
