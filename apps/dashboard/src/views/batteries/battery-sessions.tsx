import type { ReactNode } from 'react';
import { api, dataOf } from '../../live/api';
import { times, type Column } from '../../parts/data-table';
import { Link, Page, Panel } from '../../parts/layout';
import { PagedTable } from '../../parts/paged-table';
import type { RowSource } from '../../parts/table/read-rows';
import { href } from '../../router';
import { scoreOf, shownScore, Status, statusOf, type BatterySession, type Subtest } from './record';

const COLUMNS: Column<BatterySession>[] = [
  {
    name: 'Test taker',
    value: ({ examineeId }) => examineeId,
    show: ({ battery, id, examineeId }) => (
      <Link to={href('batteries', battery, 'sessions', id)}>{examineeId}</Link>
    ),
    width: 160,
  },
  { name: 'Status', value: (session) => statusOf(session)[1], show: Status },
  times('Started', ({ startedAt }) => startedAt),
  { name: 'Order', value: ({ subtests }) => subtests.map(({ program }) => program).join(', ') },
];

function scoreColumn(program: string): Column<BatterySession> {
  const subtestOf = ({ subtests }: BatterySession): Subtest | undefined =>
    subtests.find((subtest) => subtest.program === program);
  return {
    name: program,
    value: (session) => scoreOf(subtestOf(session)),
    show: (session) => shownScore(subtestOf(session)),
    number: true,
  };
}

function columnsFor(sessions: readonly BatterySession[]): Column<BatterySession>[] {
  const programs = sessions.flatMap(({ subtests }) => subtests.map(({ program }) => program));
  return [...COLUMNS, ...[...new Set(programs)].sort().map(scoreColumn)];
}

export function BatterySessionsView({ id }: { id: string }): ReactNode {
  const source: RowSource<BatterySession> = {
    key: ['battery sessions', id],
    async read(page, signal) {
      const params = { path: { id }, query: { order: 'newest' as const, ...page } };
      const { sessions, next } = await dataOf(
        api.GET('/v1/batteries/{id}/sessions', { params, signal }),
      );
      return [sessions, next];
    },
  };
  return (
    <Page title={`Battery ${id}`}>
      <Panel title="Sessions, newest first" note="Each subtest's column has its reported score.">
        <PagedTable
          name="Battery sessions"
          source={source}
          columnsFor={columnsFor}
          keyOf={(session) => session.id}
          empty="Nobody has started this battery."
        />
      </Panel>
    </Page>
  );
}
