import { Button, Group } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { fixed, moment, scaled } from '../format';
import { api, dataOf } from '../live/api';
import { useAction, useGet } from '../live/queries';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { download } from '../parts/download';
import { IfMayChange } from '../parts/if-may-change';
import { Link, Page, Panel, Tag } from '../parts/layout';
import { Loaded, Refused } from '../parts/loaded';
import { href } from '../router';
import { RoomPause } from './room-pause';
import { SessionFilters } from './session-filters';
import {
  accommodationsOf,
  emptyTextOf,
  MOST,
  tagsOf,
  titleOf,
  type Session,
  type SessionFilter,
} from './session-list';

export function SessionStatus(session: Session): ReactNode {
  return (
    <Group gap={4}>
      {tagsOf(session).map(([tone, label]) => (
        <Tag key={label} tone={tone}>
          {label}
        </Tag>
      ))}
    </Group>
  );
}

export function Accommodations(session: Session): ReactNode {
  return (
    <Group gap={4}>
      {accommodationsOf(session).map((label) => (
        <Tag key={label} tone="info">
          {label}
        </Tag>
      ))}
    </Group>
  );
}

const ACCOMMODATIONS: Column<Session> = {
  name: 'Accommodations',
  value: (session) => accommodationsOf(session).join(', ') || null,
  show: Accommodations,
};

/** The column, struck through for a session that is invalidated. */
function ofResult(column: Column<Session>): Column<Session> {
  const { value, show = value } = column;
  return {
    ...column,
    show: (session) =>
      session.invalidated && session.result ? <s>{show(session)}</s> : show(session),
  };
}

export function SessionsView({ id }: { id: string }): ReactNode {
  const [filter, setFilter] = useState<SessionFilter>({});
  const query = useGet('/v1/programs/{id}/sessions', {
    path: { id },
    query: { order: 'newest', limit: MOST, ...filter },
  });
  const save = useAction(async () =>
    download(
      'results.csv',
      await dataOf(
        api.GET('/v1/programs/{id}/results.csv', { params: { path: { id } }, parseAs: 'blob' }),
      ),
    ),
  );
  const results = query.data?.sessions.flatMap(({ result }) => result ?? []) ?? [];
  const columns: Column<Session>[] = [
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
    ...(query.data?.sessions.some(ACCOMMODATIONS.value) ? [ACCOMMODATIONS] : []),
    {
      name: 'Started',
      value: ({ startedAt }) => startedAt,
      show: ({ startedAt }) => moment(startedAt),
    },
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
  return (
    <Page
      title="Sessions"
      note={`The tests of ${id}`}
      aside={<SessionFilters id={id} filter={filter} onChange={setFilter} />}
    >
      <Refused error={save.error} />
      <Loaded query={query}>
        {({ sessions, next }) => (
          <Panel
            title={titleOf(filter, Boolean(next))}
            aside={
              <Button
                size="xs"
                variant="default"
                loading={save.isPending}
                onClick={() => save.mutate(null)}
              >
                Download all results
              </Button>
            }
          >
            <DataTable
              name="Sessions"
              rows={sessions}
              columns={columns}
              keyOf={(session) => session.id}
              empty={emptyTextOf(filter)}
            />
          </Panel>
        )}
      </Loaded>
      <IfMayChange>
        <RoomPause id={id} />
      </IfMayChange>
    </Page>
  );
}
