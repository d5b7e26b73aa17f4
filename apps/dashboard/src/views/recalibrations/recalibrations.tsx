import type { ReactNode } from 'react';
import { moment } from '../../format';
import type { ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { DataTable, numbers, times, type Column } from '../../parts/data-table';
import { IfMayChange } from '../../parts/if-may-change';
import { Link, Page, Panel, Tag, type Tone } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { periodInWords } from './period';
import { StartForm } from './start-form';

type Job = ResponseBody<'/v1/programs/{id}/recalibrations'>['recalibrations'][number];

const STATUSES: Record<Job['status'], [Tone, string]> = {
  waiting: ['plain', 'Waiting'],
  running: ['info', 'Running'],
  done: ['good', 'Done'],
  failed: ['bad', 'Failed'],
};

export function RecalibrationsView({ id }: { id: string }): ReactNode {
  const query = useGet('/v1/programs/{id}/recalibrations', { path: { id } }, 'action');
  const columns: Column<Job>[] = [
    {
      ...times('Started', ({ requestedAt }) => requestedAt),
      show: (job) => (
        <Link to={href('programs', id, 'recalibrations', job.id)}>{moment(job.requestedAt)}</Link>
      ),
    },
    { name: 'Tests', value: ({ options }) => periodInWords(options) },
    numbers('Linked to version', ({ version }) => version),
    {
      name: 'Status',
      value: ({ status }) => STATUSES[status][1],
      show: ({ status }) => <Tag tone={STATUSES[status][0]}>{STATUSES[status][1]}</Tag>,
    },
  ];
  return (
    <Page
      title="Recalibration"
      note="New estimates of the pool's items, from the program's own tests"
    >
      <IfMayChange>
        <StartForm id={id} />
      </IfMayChange>
      <Panel title="Recent recalibrations" note="Each is kept for a day, or until an erasure.">
        <Loaded query={query}>
          {({ recalibrations }) => (
            <DataTable
              name="Recalibrations"
              rows={recalibrations}
              columns={columns}
              keyOf={(job) => job.id}
              empty="There has been none in the last day."
            />
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
