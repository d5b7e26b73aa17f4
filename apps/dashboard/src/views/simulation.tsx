import { useQuery } from '@tanstack/react-query';
import type { Report } from '@umbra/simulation';
import { memo, type ReactNode } from 'react';
import { api, dataOf } from '../live/api';
import { isUnderWay, JobProgress } from '../parts/job-progress';
import { Link, Page } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { ExportSubject } from '../parts/table/export';
import { RunReport } from '../report/run-report';
import { href } from '../router';

export const SimulationView = memo(function SimulationView({ id }: { id: string }): ReactNode {
  const query = useQuery({
    queryKey: ['simulation', id],
    queryFn: () => dataOf(api.GET('/v1/simulations/{id}', { params: { path: { id } } })),
    refetchInterval: ({ state: { data } }) => data && isUnderWay(data) && 500,
    meta: { refresh: 'action' },
  });
  return (
    <Page
      title="What-if simulation"
      note="The test takers are simulated, and no live program is touched."
      aside={<Link to={href('programs')}>Back to the draft</Link>}
    >
      <Loaded query={query}>
        {({ report, ...job }) =>
          report ? (
            <ExportSubject value={{ Simulation: id }}>
              <RunReport report={report as unknown as Report} />
            </ExportSubject>
          ) : (
            <JobProgress name="simulation" job={job} />
          )
        }
      </Loaded>
    </Page>
  );
});
