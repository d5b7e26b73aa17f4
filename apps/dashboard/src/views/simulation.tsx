import { Progress } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { Report } from '@umbra/simulation';
import { memo, type ReactNode } from 'react';
import { percent } from '../format';
import { api, dataOf } from '../live/api';
import { Link, Notice, Page, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { ExportSubject } from '../parts/table/export';
import { RunReport } from '../report/run-report';
import { href } from '../router';

export const SimulationView = memo(function SimulationView({ id }: { id: string }): ReactNode {
  const query = useQuery({
    queryKey: ['simulation', id],
    queryFn: () => dataOf(api.GET('/v1/simulations/{id}', { params: { path: { id } } })),
    refetchInterval: ({ state: { data } }) =>
      (data?.status === 'waiting' || data?.status === 'running') && 500,
    meta: { refresh: 'action' },
  });
  return (
    <Page
      title="What-if simulation"
      note="The test takers are simulated, and no live program is touched."
      aside={<Link to={href('programs')}>Back to the draft</Link>}
    >
      <Loaded query={query}>
        {({ status, progress, failure, report }) => {
          if (report)
            return (
              <ExportSubject value={{ Simulation: id }}>
                <RunReport report={report as unknown as Report} />
              </ExportSubject>
            );
          if (failure)
            return (
              <Notice tone="bad" title="The simulation failed">
                {failure}
              </Notice>
            );
          return (
            <Panel
              title={
                status === 'waiting' ? 'Waiting for its turn' : `Running, ${percent(progress)} done`
              }
              note="You can leave this page, and come back to its address."
            >
              <Progress size="xl" aria-label="Progress of the simulation" value={100 * progress} />
            </Panel>
          );
        }}
      </Loaded>
    </Page>
  );
});
