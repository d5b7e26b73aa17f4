import { useCallback, type ReactNode } from 'react';
import { useAddressValues } from '../address-values';
import { fixed, scaled, slugOf } from '../format';
import { api, dataOf } from '../live/api';
import { numbers, times, type Column } from '../parts/data-table';
import { DownloadButton } from '../parts/download-button';
import { IfMayChange } from '../parts/if-may-change';
import { Link, Page, Panel, tagList } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';
import { href } from '../router';
import { RoomPause } from './room-pause';
import { SessionFilters } from './session-filters';
import {
  accommodationsOf,
  emptyTextOf,
  sessionFilterIn,
  STATUS_FILTERS,
  tagsOf,
  titleOf,
  type Session,
} from './session-list';

export function SessionStatus(session: Session): ReactNode {
  return tagList(tagsOf(session));
}

export function Accommodations(session: Session): ReactNode {
  return tagList(accommodationsOf(session).map((label) => ['info', label]));
}

const ACCOMMODATIONS: Column<Session> = {
  name: 'Accommodations',
  value: (session) => accommodationsOf(session).join(', ') || null,
  show: Accommodations,
};

const PAUSE: Column<Session>[] = [
  { name: 'Paused for', value: ({ pause }) => pause?.reason ?? null, width: 140 },
  times('Resume by', ({ pause }) => pause?.limitAt ?? null),
];

/** The column, struck through for a session that is invalidated. */
function ofResult(column: Column<Session>): Column<Session> {
  const { value, show = value } = column;
  return {
    ...column,
    show: (session) =>
      session.invalidated && session.result ? <s>{show(session)}</s> : show(session),
  };
}

function columnsOf(id: string, sessions: readonly Session[]): Column<Session>[] {
  const results = sessions.flatMap(({ result }) => result ?? []);
  return [
    {
      name: 'Test taker',
      value: (session) => session.examineeId,
      show: (session) => (
        <Link to={href('programs', id, 'sessions', session.id)}>{session.examineeId}</Link>
      ),
      width: 160,
    },
    {
      name: 'Status',
      value: (session) =>
        tagsOf(session)
          .map(([, label]) => label)
          .join(', '),
      show: SessionStatus,
    },
    ...(sessions.some(ACCOMMODATIONS.value) ? [ACCOMMODATIONS] : []),
    ...(sessions.some(({ pause }) => pause) ? PAUSE : []),
    times('Started', ({ startedAt }) => startedAt),
    numbers('Answers', ({ answered }) => answered),
    ...(results.some((result) => result.scaled !== undefined)
      ? [ofResult(numbers('Scaled score', ({ result }) => result?.scaled ?? null, scaled))]
      : []),
    ...(results.some((result) => result.level !== undefined)
      ? [ofResult({ name: 'Level', value: ({ result }) => result?.level ?? null })]
      : []),
    ofResult(numbers('Ability', ({ result }) => result?.theta ?? null, fixed)),
    ofResult(numbers('Error', ({ result }) => result?.se ?? null, fixed)),
    numbers('Version', ({ programVersion }) => programVersion),
  ];
}

export function SessionsView({ id }: { id: string }): ReactNode {
  const filter = sessionFilterIn(useAddressValues());
  const { examineeId, status, version } = filter;
  const query = { examineeId, version, ...(status && STATUS_FILTERS[status][1]) };
  const source: RowSource<Session> = {
    key: ['sessions', id, query],
    async read(page, signal) {
      const params = { path: { id }, query: { ...query, order: 'newest' as const, ...page } };
      const { sessions, next } = await dataOf(
        api.GET('/v1/programs/{id}/sessions', { params, signal }),
      );
      return [sessions, next];
    },
  };
  const columnsFor = useCallback((sessions: readonly Session[]) => columnsOf(id, sessions), [id]);
  return (
    <Page
      title="Sessions"
      note={`The tests of ${id}, newest first`}
      aside={<SessionFilters id={id} filter={filter} />}
    >
      <IfMayChange>
        <RoomPause id={id} />
      </IfMayChange>
      <Panel
        title={titleOf(filter)}
        aside={
          <DownloadButton
            file={`${slugOf(id)}-results.csv`}
            request={() =>
              api.GET('/v1/programs/{id}/results.csv', {
                params: { path: { id } },
                parseAs: 'blob',
              })
            }
          >
            Download all results
          </DownloadButton>
        }
      >
        <PagedTable
          name="Sessions"
          about={{ Shown: titleOf(filter) }}
          source={source}
          columnsFor={columnsFor}
          keyOf={(session) => session.id}
          empty={emptyTextOf(id, filter)}
        />
      </Panel>
    </Page>
  );
}
