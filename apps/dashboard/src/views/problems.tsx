import type { ProblemDocument } from '@umbra/api';
import type { ReactNode } from 'react';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { Panel, Tag } from '../parts/layout';

type Problem = NonNullable<ProblemDocument['problems']>[number];

const COLUMNS: Column<Problem>[] = [
  {
    name: 'Kind',
    value: ({ severity }) => severity,
    show: ({ severity }) =>
      severity === 'error' ? <Tag tone="bad">Error</Tag> : <Tag tone="warn">Warning</Tag>,
  },
  { name: 'File', value: ({ file }) => file },
  numbers('Row', ({ row }) => row),
  { name: 'Column', value: ({ column }) => column },
  { name: 'Problem', value: ({ message }) => message, width: 280 },
];

export function Problems({ problems = [] }: { problems?: readonly Problem[] }): ReactNode {
  return (
    problems.length > 0 && (
      <Panel title="Problems" note="Rows are numbered as a spreadsheet shows them.">
        <DataTable
          name="Problems"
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

/** `settings` are lines of key=value. */
export function formOf(files: readonly File[], settings: readonly string[] = []): FormData {
  const form = new FormData();
  for (const file of files) form.append('files', file, file.name);
  for (const line of settings) form.append('set', line);
  return form;
}
