import { Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { counted, fixed, itemsInBrief, percent, signed, whole } from '../../format';
import { actionRequest, type ActionRequest } from '../../live/action-request';
import type { ResponseBody } from '../../live/api';
import { ActionButton } from '../../parts/action-form';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Empty, Link, Panel } from '../../parts/layout';
import { Loading, Refused } from '../../parts/loaded';
import { Problems } from '../../parts/problems';
import { hrefWith } from '../../router';

type Published = ResponseBody<'/v1/programs/{id}/recalibrations/{job}/versions', 'post'>;
type Forecast = ResponseBody<'/v1/programs/{id}/recalibrations/{job}/versions/dry-run', 'post'>;
type Effect = Forecast['effect'];

const share = (value: number | null): string => percent(value, 1);
const LEVEL_COLUMNS: Column<Effect['levels'][number]>[] = [
  { name: 'Level', value: ({ name }) => name },
  numbers('Before', ({ before }) => before, share),
  numbers('After', ({ after }) => after, share),
];

/** What the chosen items' new parameters would do, and the action that publishes them. */
export function EffectPanel({
  path,
  itemIds,
}: {
  path: Record<'id' | 'job', string>;
  itemIds: string[];
}): ReactNode {
  const requestFor = (ids: string[]): ActionRequest<Published, Forecast> =>
    actionRequest(
      'post',
      '/v1/programs/{id}/recalibrations/{job}/versions',
      { path },
      { itemIds: ids },
    );
  // A dry run scores thousands of tests, so a new choice waits until the one under way has ended.
  const [asked, setAsked] = useState(itemIds);
  const query = useQuery({
    queryKey: ['recalibration effect', path, asked],
    queryFn: () => requestFor(asked).dryRun(),
    enabled: asked.length > 0,
    staleTime: Infinity,
  });
  const isCurrent = JSON.stringify(asked) === JSON.stringify(itemIds);
  if (!isCurrent && !query.isFetching) setAsked(itemIds);
  const { data, error } = isCurrent ? query : { data: undefined, error: null };

  return (
    <Panel
      title="Effect on scores"
      note="What these tests would have got with the new parameters. No recorded score changes."
    >
      {itemIds.length === 0 ? (
        <Empty>Choose the items to update.</Empty>
      ) : (
        <Stack gap="sm">
          <Refused title="These items cannot be updated" error={error} />
          {data ? <Figures {...data.effect} /> : !error && <Loading />}
          <div>
            <ActionButton
              variant="filled"
              action={() => ({
                title: `Update ${itemsInBrief(itemIds)} in a new version?`,
                confirm: 'Yes, make the version',
                request: requestFor(itemIds),
                details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
                done: ({ version }) => ({
                  title: `Version ${version} has the new parameters`,
                  text: (
                    <>
                      No test gets it until you make it current.{' '}
                      <Link to={hrefWith({ to: String(version) }, 'programs', path.id, 'control')}>
                        Open version {version}
                      </Link>
                    </>
                  ),
                }),
              })}
            >
              Update {counted(itemIds.length, 'item')}
            </ActionButton>
          </div>
        </Stack>
      )}
    </Panel>
  );
}

function Figures({
  tests,
  sampled,
  touched,
  theta,
  scaled,
  levels,
  movedUp,
  movedDown,
}: Effect): ReactNode {
  const change = (
    name: string,
    { mean, meanAbsolute, largest }: Effect['theta'],
    digits: number,
  ): ReactNode => {
    const format = (value: number): string => fixed(value, digits);
    return (
      <li>
        {name}: the mean changes by {signed(mean, format)}. A test moves by {format(meanAbsolute)}{' '}
        on average, and the largest change is {signed(largest, format)}.
      </li>
    );
  };
  return (
    <>
      <ul className="consequences" aria-label="Changes of the scores">
        <li>
          {whole(touched)} of {sampled && 'an even sample of '}
          {counted(tests, 'test')} had a chosen item.
        </li>
        {change('Ability', theta, 3)}
        {scaled && change('Scaled score', scaled, 2)}
        {levels.length > 0 && (
          <li>
            {counted(movedUp, 'test')} would move up a level, and {whole(movedDown)} down.
          </li>
        )}
      </ul>
      {levels.length > 0 && (
        <DataTable
          name="Levels"
          rows={levels}
          columns={LEVEL_COLUMNS}
          keyOf={({ name }) => name}
          empty=""
        />
      )}
    </>
  );
}
