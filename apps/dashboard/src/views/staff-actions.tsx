import type { ReactNode } from 'react';
import { withLocalTimes } from '../format';
import { api, dataOf, type ResponseBody } from '../live/api';
import { times, type Column } from '../parts/data-table';
import { DownloadButton } from '../parts/download-button';
import { Link, Page, Panel } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';
import { href } from '../router';

type Action = ResponseBody<'/v1/staff-actions'>['actions'][number];

const SOURCE: RowSource<Action> = {
  key: ['staff actions'],
  async read(page, signal) {
    const params = { query: { order: 'newest' as const, withExaminees: true, ...page } };
    const { actions, next } = await dataOf(api.GET('/v1/staff-actions', { params, signal }));
    return [actions, next];
  },
};

/** Whom or what an action concerns, and its page if it has one. */
function aboutOf({
  subject,
  program,
  examineeId,
  details,
}: Action): [label: string, to: string | null] | null {
  const [kind, id] = subject.split('/');
  const itemId = typeof details.itemId === 'string' ? details.itemId : undefined;
  if (kind === 'battery') return [`Battery ${id}`, href('batteries', id)];
  const label = examineeId ?? (itemId && `Item ${itemId}`);
  if (!label || !program) return null;
  return [
    label,
    kind === 'session' || kind === 'alert' ? href('programs', program, `${kind}s`, id) : null,
  ];
}

const columnsFor = (): Column<Action>[] => [
  times('When', ({ at }) => at),
  { name: 'Who', value: ({ byName, by }) => byName ?? by ?? 'Umbra', width: 120 },
  { name: 'Program', value: ({ program }) => program },
  {
    name: 'About',
    value: (action) => aboutOf(action)?.[0] ?? null,
    show(action) {
      const [label, to] = aboutOf(action) ?? [];
      return to ? <Link to={to}>{label}</Link> : label;
    },
    width: 120,
  },
  {
    name: 'What',
    value: ({ description }) => description,
    show: ({ description }) => withLocalTimes(description),
    width: 220,
  },
  { name: 'Why', value: ({ reason }) => reason, width: 180 },
];

export function StaffActionsView(): ReactNode {
  return (
    <Page title="Staff actions" note="Who changed what, when and why">
      <Panel
        title="All actions, newest first"
        aside={
          <DownloadButton
            file="staff-actions.csv"
            request={() => api.GET('/v1/staff-actions.csv', { parseAs: 'blob' })}
          >
            Download all actions
          </DownloadButton>
        }
      >
        <PagedTable
          name="Staff actions"
          source={SOURCE}
          columnsFor={columnsFor}
          keyOf={({ id }) => id}
          empty="No one has done anything yet."
        />
      </Panel>
    </Page>
  );
}
