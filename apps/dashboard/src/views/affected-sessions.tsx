import type { Alert } from '@umbra/api';
import { useCallback, type ReactNode } from 'react';
import { fixed } from '../format';
import { api, dataOf, type ResponseBody } from '../live/api';
import { numbers, times, type Column } from '../parts/data-table';
import { Link, Panel } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';
import { href } from '../router';
import { SESSION_STATUSES } from './session-list';

type Session = ResponseBody<'/v1/alerts/{id}/sessions'>['sessions'][number];

export function AffectedSessions({ id, program }: Alert): ReactNode {
  const columnsFor = useCallback(
    (): Column<Session>[] => [
      {
        name: 'Test taker',
        value: ({ examineeId }) => examineeId,
        show: (session) => (
          <Link to={href('programs', program, 'sessions', session.id)}>{session.examineeId}</Link>
        ),
        width: 160,
      },
      times('Ended', ({ endedAt }) => endedAt),
      { name: 'Status', value: ({ status }) => SESSION_STATUSES[status][1] },
      numbers('On the item', ({ score }) => score),
      numbers('Ability', ({ original }) => original?.theta ?? null, fixed),
      numbers('Without the item', ({ withoutItem }) => withoutItem?.theta ?? null, fixed),
      numbers('Without all flagged', ({ withoutAll }) => withoutAll?.theta ?? null, fixed),
    ],
    [program],
  );
  const source: RowSource<Session, string> = {
    key: ['affected sessions', id],
    async read(query, signal) {
      const { sessions, next } = await dataOf(
        api.GET('/v1/alerts/{id}/sessions', { params: { path: { id }, query }, signal }),
      );
      return [sessions, next];
    },
  };
  return (
    <Panel
      title="Tests that met the item since it changed"
      note="Scores stay as they are, unless you correct the item. These figures leave corrections out."
    >
      <PagedTable
        slow
        name="Affected tests"
        source={source}
        columnsFor={columnsFor}
        keyOf={(session) => session.id}
        empty="There is none."
      />
    </Panel>
  );
}
