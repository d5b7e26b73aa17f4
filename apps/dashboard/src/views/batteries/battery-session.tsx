import type { ReactNode } from 'react';
import { fixed, moment } from '../../format';
import { useGet } from '../../live/queries';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Link, Page, Panel } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { scoreOf, shownScore, Status, statusOf, type Subtest } from './record';

const COLUMNS: Column<Subtest>[] = [
  numbers('Position', ({ position }) => position),
  {
    name: 'Subtest',
    value: ({ program }) => program,
    show: ({ program, sessionId }) => (
      <Link to={href('programs', program, 'sessions', sessionId)}>{program}</Link>
    ),
    width: 140,
  },
  { name: 'Status', value: (subtest) => statusOf(subtest)[1], show: Status },
  numbers('Prior mean', ({ prior }) => prior.mean, fixed),
  numbers('Prior SD', ({ prior }) => prior.sd, fixed),
  numbers('Answered', ({ answered }) => answered),
  { name: 'Score', value: scoreOf, show: shownScore, number: true },
  {
    name: 'Expected information',
    value: ({ candidates }) =>
      candidates
        .map(({ program, information }) => `${program} ${fixed(information, 1)}`)
        .join(', ') || 'Only this one could come next',
    width: 240,
  },
];

export function BatterySessionView({ id }: { id: string }): ReactNode {
  const query = useGet('/v1/battery-sessions/{id}/record', { path: { id } });
  const { data } = query;
  return (
    <Page
      title={data ? `Battery session of ${data.examineeId}` : 'Battery session'}
      note={
        data &&
        `${data.battery}, version ${data.batteryVersion} · started at ${moment(data.startedAt)} · ${id}`
      }
      aside={data && <Status {...data} />}
    >
      <Loaded query={query}>
        {({ subtests }) => (
          <Panel
            title="Subtests"
            note="The prior is what the earlier subtests said of this ability. Open a subtest for its items and its result."
          >
            <DataTable
              name="Subtests"
              rows={subtests}
              columns={COLUMNS}
              keyOf={({ position }) => position}
              empty="No subtest has started."
            />
          </Panel>
        )}
      </Loaded>
    </Page>
  );
}
