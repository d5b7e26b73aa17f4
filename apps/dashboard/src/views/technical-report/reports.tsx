import { Button, Checkbox, Group, Stack, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { TechnicalReportOptions } from '@umbra/reports';
import { useState, type ComponentProps, type ReactNode } from 'react';
import { slugOf } from '../../format';
import { api, dataOf, type ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { DataTable, type Column } from '../../parts/data-table';
import { DownloadButton } from '../../parts/download-button';
import { IfMayChange } from '../../parts/if-may-change';
import { startedColumn, STATUS_COLUMN } from '../../parts/job-columns';
import { Page, Panel } from '../../parts/layout';
import { Loaded, Refused } from '../../parts/loaded';
import { periodInWords } from '../../period';
import { href } from '../../router';

type Job = ResponseBody<'/v1/programs/{id}/reports/{name}'>['jobs'][number];

export function TechnicalReportsView({ id }: { id: string }): ReactNode {
  const query = useGet(
    '/v1/programs/{id}/reports/{name}',
    { path: { id, name: 'technical' } },
    'action',
  );
  const optionsOf = (job: Job): TechnicalReportOptions => job.options as TechnicalReportOptions;
  const columns: Column<Job>[] = [
    startedColumn((job) => href('programs', id, 'report', job)),
    { name: 'Tests that started', value: (job) => periodInWords(optionsOf(job)) },
    { name: 'Groups', value: (job) => optionsOf(job).by?.join(', ') ?? 'all' },
    STATUS_COLUMN,
  ];
  return (
    <Page
      title="Technical report"
      note="How well the test measured: reliability, classification, the blueprint and each item"
    >
      <ReportForm id={id} />
      <Panel
        title="Recent reports"
        note="Each is kept for a day, or until an erasure. Download one to keep it."
      >
        <Loaded query={query}>
          {({ jobs }) => (
            <DataTable
              name="Reports"
              rows={jobs}
              columns={columns}
              keyOf={(job) => job.id}
              empty="There has been none in the last day."
            />
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function ReportForm({ id }: { id: string }): ReactNode {
  const [draft, setDraft] = useState({ from: '', to: '', by: '', minGroupSize: '' });
  const [hideKeys, setHideKeys] = useState(false);
  const period = { from: draft.from || undefined, to: draft.to || undefined };
  const by = draft.by.split(',').flatMap((name) => name.trim() || []);
  const start = useMutation({
    mutationFn() {
      const minGroupSize = draft.minGroupSize ? Number(draft.minGroupSize) : undefined;
      const body = {
        ...period,
        by: by.length > 0 ? by : undefined,
        minGroupSize,
        ...(hideKeys && { hideKeys }),
      };
      return dataOf(
        api.POST('/v1/programs/{id}/reports/{name}', {
          params: { path: { id, name: 'technical' } },
          body,
        }),
      );
    },
    onSuccess: ({ id: job }) => void (location.hash = href('programs', id, 'report', job)),
  });
  const field = (name: keyof typeof draft, props: ComponentProps<typeof TextInput>): ReactNode => (
    <TextInput
      {...props}
      value={draft[name]}
      onChange={({ target }) => setDraft({ ...draft, [name]: target.value })}
    />
  );
  const exported = { path: { id }, query: { ...period, groups: by.join() || 'true' } };
  return (
    <Panel
      title="Choose the tests"
      note="Leave a field empty to take all. The two files have the data behind the report."
    >
      <Stack
        gap="sm"
        renderRoot={(props) => <form {...props} autoComplete="off" />}
        onSubmit={(event) => {
          event.preventDefault();
          start.mutate();
        }}
      >
        <div className="panels">
          {field('from', {
            type: 'date',
            label: 'First day',
            description: 'Of the start of a test, in UTC.',
            max: draft.to || '9999-12-31',
          })}
          {field('to', {
            type: 'date',
            label: 'Last day',
            description: 'It counts in full.',
            max: '9999-12-31',
          })}
          {field('by', { label: 'Grouping variables', description: 'Separated by commas.' })}
          {field('minGroupSize', {
            type: 'number',
            min: 1,
            label: 'Smallest group',
            description: 'A smaller one is suppressed. The default is 10 tests.',
          })}
        </div>
        <Checkbox
          label="Hide the answer keys"
          description="For readers outside the program. It leaves out each item's options."
          checked={hideKeys}
          onChange={({ target }) => setHideKeys(target.checked)}
        />
        <Refused error={start.error} />
        <Group>
          <IfMayChange>
            <Button type="submit" loading={start.isPending}>
              Make the report
            </Button>
          </IfMayChange>
          <DownloadButton
            file={`${slugOf(id)}-results.csv`}
            request={() =>
              api.GET('/v1/programs/{id}/results.csv', { params: exported, parseAs: 'blob' })
            }
          >
            results.csv
          </DownloadButton>
          <DownloadButton
            file={`${slugOf(id)}-responses.csv`}
            request={() =>
              api.GET('/v1/programs/{id}/responses.csv', {
                params: { ...exported, query: { ...exported.query, withSession: true } },
                parseAs: 'blob',
              })
            }
          >
            responses.csv
          </DownloadButton>
        </Group>
      </Stack>
    </Panel>
  );
}
