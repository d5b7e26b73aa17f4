import { NativeSelect, Text } from '@mantine/core';
import { memo, useMemo, useState, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import {
  EligibilityChart,
  ExposureChart,
  FEWEST_TESTS,
  highestUnforcedRate,
  MOST_HOT_ITEMS,
  SegmentHeatMap,
  segmentRate,
} from '../charts/exposure';
import { counted, fixed, percent, segmentNames, whole } from '../format';
import type { ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { areaCells } from '../parts/area-cells';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { Empty, Figure, Link, Page, Panel, Tag, type Tone } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { href } from '../router';

type Details = ResponseBody<'/v1/programs/{id}/exposure/details'>;
type Item = Details['items'][number];
type Area = Details['areas'][number];

const THIN = 0.8;
const AREAS: Column<Area>[] = [
  {
    name: 'Area',
    ...areaCells(sizeOf),
  },
  {
    name: 'Load',
    number: true,
    value: ({ load }) => load ?? Infinity,
    show: ({ load }) =>
      load === null ? (
        <Tag tone="bad">None left</Tag>
      ) : load > 1 ? (
        <Tag tone="bad">Short, {percent(load)}</Tag>
      ) : load >= THIN ? (
        <Tag tone="warn">Thin, {percent(load)}</Tag>
      ) : (
        percent(load)
      ),
  },
];

function sizeOf({ id, items, passages, given, needed }: Area): string {
  const size = passages === undefined ? counted(items, 'item') : counted(passages, 'passage');
  return `${id} · ${size}, ${fixed(Math.max(given, needed), 1)} in a test`;
}

function markOf({ forced, quarantined, retired, overTarget }: Item): [Tone, string] | null {
  if (retired) return ['info', 'Retired'];
  if (quarantined) return ['bad', 'Quarantined'];
  if (forced) return ['info', 'Forced'];
  return overTarget ? ['warn', 'Over target'] : null;
}

function causeOf({ quarantined, retired, shortArea }: Item): string {
  return shortArea && !quarantined && !retired ? `Short area: ${shortArea.label}` : '';
}

function HotSpots({ items, segments, maxRate }: Details): ReactNode {
  const hot = items.filter(({ hotSegments }) => hotSegments.length > 0);
  const shown =
    hot.length > MOST_HOT_ITEMS
      ? ` These are the highest ${MOST_HOT_ITEMS} of ${counted(hot.length, 'item')}.`
      : '';
  return (
    <Panel
      title="Hot spots by ability"
      note={`Where an item is over the target at one level, by more than chance explains.${shown}`}
    >
      {hot.length > 0 ? (
        <SegmentHeatMap items={hot} segments={segments} maxRate={maxRate} />
      ) : (
        <Empty>
          {maxRate === 1
            ? 'There is no target, so there is no hot spot.'
            : segments.tests.some(Boolean)
              ? 'No hot spot: no item is over the target at any level by more than chance explains.'
              : 'No test has finished yet.'}
        </Empty>
      )}
    </Panel>
  );
}

export const ExposureView = memo(function ExposureView({ id }: { id: string }): ReactNode {
  const { pool } = useAddressValues();
  const query = useGet('/v1/programs/{id}/exposure/details', { path: { id }, query: { pool } });
  // The names are kept from the last choice, so that the list stays while a sub-pool loads, or if it is gone.
  const [lastPools, setLastPools] = useState(pool ? [pool] : undefined);
  const pools = query.data ? query.data.pools : lastPools;
  const choice = pools && (
    <NativeSelect
      label="Pool"
      value={pool ?? ''}
      data={[{ value: '', label: 'The whole pool' }, ...pools]}
      onChange={({ target }) => {
        setLastPools(pools);
        setViewValues({ pool: target.value });
      }}
    />
  );
  return (
    <Page
      title="Exposure"
      note={`How often each item of ${id} is seen, over finished tests${pool ? ` in the pool ${pool}` : ''}`}
      aside={choice}
    >
      <Loaded query={query}>
        {(details) => <Exposure id={id} pool={pool} details={details} />}
      </Loaded>
    </Page>
  );
});

function Exposure({
  id,
  pool,
  details,
}: {
  id: string;
  pool?: string;
  details: Details;
}): ReactNode {
  const { sessions, maxRate, chanceRate, items, areas } = details;
  const history = useGet('/v1/programs/{id}/exposure/eligibility', {
    path: { id },
    query: { pool },
  });
  const columns = useMemo(
    (): Column<Item>[] => [
      {
        name: 'Item',
        value: ({ itemId }) => itemId,
        show: ({ itemId }) => <Link to={href('programs', id, 'items', itemId)}>{itemId}</Link>,
        width: 90,
      },
      {
        name: 'Note',
        value: (item) => `${markOf(item)?.[1] ?? ''} ${causeOf(item)}`.trim() || null,
        show: (item) => {
          const [mark, cause] = [markOf(item), causeOf(item)];
          return (
            mark && (
              <>
                <Tag tone={mark[0]}>{mark[1]}</Tag>{' '}
                {cause && (
                  <Text size="xs" miw={150} style={{ overflowWrap: 'anywhere' }}>
                    {cause}
                  </Text>
                )}
              </>
            )
          );
        },
      },
      numbers('Given', ({ administered }) => administered),
      numbers(
        'Rate',
        ({ rate }) => rate,
        (rate) => percent(rate, 1),
      ),
      numbers(
        'Lately',
        ({ recentRate }) => recentRate,
        (rate) => percent(rate, 1),
      ),
      numbers('Eligibility', ({ eligibility }) => eligibility, percent),
      ...segmentNames(details.segments.cuts).map((name, k) =>
        numbers<Item>(name, (item) => segmentRate(item, details.segments.tests, k), percent),
      ),
    ],
    [id, details],
  );
  const highest = highestUnforcedRate(items);
  const byChance = highest > maxRate && highest <= chanceRate ? '. Chance explains the excess' : '';
  const waiting = <Empty>No test has finished yet.</Empty>;

  return (
    <>
      <div className="figures">
        <Figure label="Finished tests" value={whole(sessions)} />
        <Figure
          label="Highest rate"
          value={percent(sessions > 0 ? highest : null, 1)}
          note={`${maxRate < 1 ? `The target is ${percent(maxRate)}` : 'There is no target'}${items.some(({ forced }) => forced) ? ', apart from forced items' : ''}${byChance}`}
        />
        <Figure
          label="Unused"
          value={percent(details.unusedShare)}
          note={`of ${whole(items.length)} items`}
        />
        <Figure
          label="Test overlap"
          value={percent(details.overlap)}
          note="The items that two tests share"
        />
      </div>
      <div className="panels">
        <Panel title="Rates against the target" note="“Lately” is about the last 200 tests.">
          {sessions > 0 ? (
            <ExposureChart items={items} maxRate={maxRate} chanceRate={chanceRate} />
          ) : (
            waiting
          )}
        </Panel>
        <Panel
          title="Eligibility over time"
          note="Popular items are held back from some test takers."
        >
          <Loaded query={history}>
            {({ points }) =>
              points.length > 0 ? (
                <EligibilityChart points={points} />
              ) : (
                <Empty>The program is still warming up.</Empty>
              )
            }
          </Loaded>
        </Panel>
        <HotSpots {...details} />
        <Panel
          title="Content areas"
          note="Load is what tests take from an area, of what its usable items can give within the target."
        >
          <DataTable
            name="Content areas"
            about={{ Pool: pool, 'Finished tests': String(sessions) }}
            height={300}
            rows={areas}
            columns={AREAS}
            keyOf={(_, place) => place}
            sort={{ by: 'Load', descending: true }}
            empty="The blueprint asks for no content area."
          />
        </Panel>
      </div>
      <Panel
        title="Items"
        note={`The last columns are the rates by final ability estimate. A level with under ${FEWEST_TESTS} tests shows only its hot spots.`}
      >
        <DataTable
          name="Items"
          about={{ Pool: pool, 'Finished tests': String(sessions) }}
          rows={items}
          columns={columns}
          keyOf={({ itemId }) => itemId}
          sort={{ by: 'Rate', descending: true }}
          empty="The pool is empty."
        />
      </Panel>
    </>
  );
}
