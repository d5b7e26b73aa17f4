import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { moment } from '../format';
import { api, dataOf, type ResponseBody } from '../live/api';
import { useAction, useGet } from '../live/queries';
import { DataTable, type Column } from '../parts/data-table';
import { download } from '../parts/download';
import { Link, Page, Panel } from '../parts/layout';
import { Loaded, Refused } from '../parts/loaded';
import { href } from '../router';

type Action = ResponseBody<'/v1/staff-actions'>['actions'][number];

const MOST = 500;

function linked(action: Action): ReactNode {
  const [kind, id] = action.subject.split('/');
  if (!action.program || !['session', 'alert'].includes(kind)) return action.description;
  return <Link to={href('programs', action.program, `${kind}s`, id)}>{action.description}</Link>;
}

const COLUMNS: Column<Action>[] = [
  { name: 'When', value: ({ at }) => at, show: ({ at }) => moment(at) },
  { name: 'Who', value: ({ byName, by }) => byName ?? by ?? 'Umbra', width: 200 },
  { name: 'Program', value: ({ program }) => program },
  { name: 'What', value: ({ description }) => description, show: linked, width: 300 },
  { name: 'Why', value: ({ reason }) => reason, width: 260 },
];

export function StaffActionsView(): ReactNode {
  const query = useGet('/v1/staff-actions', { query: { order: 'newest', limit: MOST } });
  const save = useAction(async () =>
    download(
      'staff-actions.csv',
      await dataOf(api.GET('/v1/staff-actions.csv', { parseAs: 'blob' })),
    ),
  );
  const downloadAll = (
    <Button size="xs" variant="default" loading={save.isPending} onClick={() => save.mutate(null)}>
      Download all actions
    </Button>
  );
  return (
    <Page title="Staff actions" note="Who changed what, when and why">
      <Refused error={save.error} />
      <Loaded query={query}>
        {({ actions, next }) => (
          <Panel title={next ? `The newest ${MOST}` : 'All actions'} aside={downloadAll}>
            <DataTable
              name="Staff actions"
              rows={actions}
              columns={COLUMNS}
              keyOf={({ id }) => String(id)}
              empty="No one has done anything yet."
            />
          </Panel>
        )}
      </Loaded>
    </Page>
  );
}
