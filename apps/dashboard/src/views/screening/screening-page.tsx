import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ScreeningLists, ScreeningSummary } from '@umbra/api';
import type { ReactNode } from 'react';
import { counted, moment } from '../../format';
import { api, dataOf } from '../../live/api';
import { useGet } from '../../live/queries';
import { Empty, Link, Page } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { MOST_ROWS, readRows, type RowSource } from '../../parts/table/read-rows';
import { href, hrefWith } from '../../router';

/** A screening that raises no alert leaves the log as it is, so the live feed does not tell of it. */
const LOOK_EVERY_MS = 3000;

/** A page on a program's newest screening. */
export function ScreeningPage({
  id,
  title,
  note,
  children,
}: {
  id: string;
  title: string;
  note: string;
  children: (summary: ScreeningSummary) => ReactNode;
}): ReactNode {
  const query = useGet('/v1/programs/{id}/screening', { path: { id } }, 'action', LOOK_EVERY_MS);
  const { summary, isCurrent } = query.data ?? {};
  const basis =
    summary &&
    ` · ${summary.truncated ? 'the newest ' : ''}${counted(summary.tests, 'test')}, as of ${moment(summary.asOf)}${isCurrent ? '' : ', and an update will follow'}`;
  return (
    <Page title={title} note={note + (basis ?? '')}>
      <Loaded query={query}>
        {() =>
          summary ? (
            children(summary)
          ) : (
            <Empty>
              {isCurrent
                ? `No test of ${id} has ended yet.`
                : 'The tests are waiting to be screened. This page follows by itself.'}
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

/** The rows of one of the screening's lists. Only groups take a `variable`. */
export function listSource<List extends keyof ScreeningLists>(
  id: string,
  list: List,
  filter: { variable?: string } = {},
): RowSource<ScreeningLists[List]> {
  const path: `/v1/programs/{id}/screening/${keyof ScreeningLists}` = `/v1/programs/{id}/screening/${list}`;
  return {
    key: [path, id, filter],
    async read(page, signal) {
      const params = { path: { id }, query: { ...filter, ...page } };
      const found: { [Name in keyof ScreeningLists]?: ScreeningLists[Name][] } & {
        next: number | null;
      } = await dataOf(api.GET(path, { params, signal }));
      return [(found[list] ?? []) as ScreeningLists[List][], found.next];
    },
  };
}

/** All rows of a screening's list. They are read once for each screening, which `asOf` names. */
export function useWholeList<Row>(
  source: RowSource<Row>,
  asOf: string,
): UseQueryResult<readonly Row[]> {
  return useQuery({
    queryKey: [source.key, asOf],
    queryFn: async ({ signal }) => (await readRows(source, MOST_ROWS, { signal })).rows,
    placeholderData: keepPreviousData,
    meta: { refresh: 'action' },
  });
}

export function groupAlertsHref(
  id: string,
  { variable, label }: { variable: string; label: string },
): string {
  return hrefWith({ group: `${variable}=${label}`, show: 'all' }, 'programs', id, 'alerts');
}

/** It is no component, so that a table's filter can read its text. */
export function sessionLink(
  id: string,
  { sessionId, examineeId }: { sessionId: string; examineeId: string },
): ReactNode {
  return (
    <Link key={sessionId} to={href('programs', id, 'sessions', sessionId)}>
      {examineeId}
    </Link>
  );
}
