import { Button } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { memo, type ReactNode } from 'react';
import { itemsInBrief, percent } from '../format';
import { api, dataOf, type ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { useKept } from '../live/user-scope';
import { controls, DataTable, numbers, times, type Column } from '../parts/data-table';
import { IfMayChange } from '../parts/if-may-change';
import { Link, Notice, Page, Panel, Tag, type Tone } from '../parts/layout';
import { Loaded, Refused } from '../parts/loaded';
import { href } from '../router';
import { NO_DRAFT, withFiles } from './draft';
import { Upload } from './upload';

type Version = ResponseBody<'/v1/programs/{id}'>['versions'][number] & { id: string };

export const VERSION_STATUSES: Record<Version['status'], [Tone, string]> = {
  live: ['good', 'Live'],
  'warming-up': ['info', 'Warming up'],
  standby: ['plain', 'Standby'],
  superseded: ['plain', 'Superseded'],
  failed: ['bad', 'Failed'],
};

export const ProgramsView = memo(function ProgramsView(): ReactNode {
  const query = useGet('/v1/programs', {}, 'update');
  const [draft, setDraft] = useKept('draft', NO_DRAFT);
  const open = useMutation({
    async mutationFn({ id, version }: Version) {
      const { files } = await dataOf(
        api.GET('/v1/programs/{id}/versions/{version}/source', {
          params: { path: { id, version } },
        }),
      );
      const copies = files.map(
        ({ name, base64 }) =>
          new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name),
      );
      setDraft(withFiles({ ...NO_DRAFT, id }, copies));
      document.querySelector('h1')?.focus();
    },
  });
  const columns: Column<Version>[] = [
    {
      name: 'Program',
      value: ({ id }) => id,
      show: ({ id }) => <Link to={href('programs', id, 'control')}>{id}</Link>,
    },
    numbers('Version', ({ version }) => version),
    {
      name: 'Status',
      value: ({ status }) => VERSION_STATUSES[status][1],
      show: ({ status, progress, failure, warning, recalibrated }) => (
        <>
          <Tag tone={VERSION_STATUSES[status][0]}>
            {VERSION_STATUSES[status][1]}
            {progress !== null && `, ${percent(progress)}`}
          </Tag>{' '}
          {failure}
          {recalibrated && `Recalibrated ${itemsInBrief(recalibrated)} `}
          {warning && (
            <span title={warning}>
              <Tag tone="warn">Read otherwise today</Tag>
            </span>
          )}
        </>
      ),
    },
    numbers('Items', ({ items }) => items),
    numbers('Length', ({ length }) => length),
    times('Published', ({ publishedAt }) => publishedAt),
    controls('Files', (version) => (
      <IfMayChange>
        <Button
          size="compact-xs"
          variant="default"
          aria-label={`Use as a draft: version ${version.version} of ${version.id}`}
          onClick={() => open.mutate(version)}
        >
          Use as a draft
        </Button>
      </IfMayChange>
    )),
  ];
  return (
    <Page
      title="Programs"
      note="Check a program's files, try them in a simulation, and publish them"
    >
      {query.data?.programs.flatMap(({ id, versions }) =>
        versions
          .filter(({ status, warning }) => warning && ['live', 'warming-up'].includes(status))
          .map(({ version, warning }) => (
            <Notice
              key={`${version} ${id}`}
              tone="warn"
              title={`The files of ${id} are read otherwise today`}
            >
              {warning}
            </Notice>
          )),
      )}
      <IfMayChange>
        <Upload
          draft={draft}
          onChange={setDraft}
          known={query.data?.programs.map(({ id }) => id) ?? []}
        />
      </IfMayChange>
      <Refused error={open.error} />
      <Panel
        title="Published versions"
        note="Open a program to compare its versions, or to roll back."
      >
        <Loaded query={query}>
          {({ programs }) => (
            <DataTable
              name="Versions"
              rows={programs.flatMap(({ id, versions }) =>
                versions.map((version) => ({ ...version, id })),
              )}
              columns={columns}
              keyOf={({ id, version }) => `${version} ${id}`}
              sort={{ by: 'Published', descending: true }}
              empty="Nothing is published yet."
            />
          )}
        </Loaded>
      </Panel>
    </Page>
  );
});
