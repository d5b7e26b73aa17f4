import { memo, useMemo, type ReactNode } from 'react';
import { counted, day, fixed, whole } from '../../format';
import type { ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { areaCells } from '../../parts/area-cells';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Figure, Link, Notice, Page, Panel, Tag, tagList } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { itemColumn, REFRESH_MS } from './bank-parts';

type Forecast = ResponseBody<'/v1/banks/{id}/forecast'>;
type Area = Forecast['areas'][number];
type Item = Forecast['items'][number];
type Program = Forecast['programs'][number];

const SOON_DAYS = 30;

function isSoon(time: string | null): boolean {
  return time !== null && Date.parse(time) - Date.now() < SOON_DAYS * 86_400_000;
}

function dayOf(time: string | null): string {
  return time === null ? '–' : day(time);
}

function perDay(rate: number | null): string {
  return rate !== null && rate > 0 && rate < 10 ? fixed(rate, 1) : whole(rate);
}

function usedUp<Row>(name: string, value: (row: Row) => string | null): Column<Row> {
  const show = (row: Row): ReactNode =>
    isSoon(value(row)) ? <Tag tone="warn">{dayOf(value(row))}</Tag> : dayOf(value(row));
  return { name, value, show };
}

function sizeOf({ id, usable, needed, unit }: Area): string {
  return `${id} · ${counted(usable, unit.slice(0, -1))}, ${whole(needed)} in a test`;
}

function supplyOf({ unit, fieldTest: { count, readyAt } }: Area): string {
  if (count === 0) return 'Nothing';
  return `${counted(count, unit.slice(0, -1))}, ${readyAt ? `ready ${day(readyAt)}` : 'no date yet'}`;
}

function isTooLate({ usedUpAt, fieldTest: { readyAt } }: Area): boolean {
  return usedUpAt !== null && readyAt !== null && readyAt > usedUpAt;
}

const AREAS: Column<Area>[] = [
  { name: 'Program', value: ({ program }) => program },
  {
    name: 'Area',
    width: 220,
    ...areaCells(sizeOf),
  },
  numbers('Views left', ({ viewsLeft }) => viewsLeft),
  usedUp('Used up', ({ usedUpAt }) => usedUpAt),
  {
    name: 'Field test brings',
    value: supplyOf,
    show: (area) => (
      <>
        {supplyOf(area)} {isTooLate(area) && tagList([['bad', 'Too late']])}
      </>
    ),
  },
  usedUp('Then used up', ({ fieldTest }) => (fieldTest.count > 0 ? fieldTest.usedUpAt : null)),
];

const PROGRAMS: Column<Program>[] = [
  {
    name: 'Program',
    value: ({ id }) => id,
    show: ({ id }) => <Link to={href('programs', id, 'exposure')}>{id}</Link>,
  },
  numbers('Tests a day', ({ testsPerDay }) => testsPerDay, perDay),
  numbers('Limit on views', ({ maxViews }) => maxViews),
];

export const ForecastView = memo(function ForecastView({ id }: { id: string }): ReactNode {
  const query = useGet('/v1/banks/{id}/forecast', { path: { id } }, 'action', REFRESH_MS);
  return (
    <Page
      title={`Forecast for ${id}`}
      note="When items and content areas reach the limit on views, at the last week’s traffic."
      aside={<Link to={href('banks', id)}>The bank’s items</Link>}
    >
      <Loaded query={query}>{(forecast) => <Tables id={id} {...forecast} />}</Loaded>
    </Page>
  );
});

function Tables({ id, programs, areas, items }: Forecast & { id: string }): ReactNode {
  const columns = useMemo(
    (): Column<Item>[] => [
      itemColumn(id),
      numbers('Views', ({ views }) => views),
      numbers('Limit', ({ maxViews }) => maxViews),
      numbers('Views a day', ({ viewsPerDay }) => viewsPerDay, perDay),
      usedUp('Used up', ({ usedUpAt }) => usedUpAt),
    ],
    [id],
  );
  const first = areas.find(({ usedUpAt }) => usedUpAt !== null);
  const soon = areas.filter(({ usedUpAt }) => isSoon(usedUpAt));
  return (
    <>
      {programs.every(({ maxViews }) => maxViews === null) ? (
        <Notice tone="info" title="No item will be used up">
          No program of the bank sets exposure.maxViews.
        </Notice>
      ) : (
        programs.every(({ testsPerDay }) => testsPerDay === 0) && (
          <Notice tone="info" title="There are no dates yet">
            No open program of the bank has had a test in the last week.
          </Notice>
        )
      )}
      <div className="figures">
        <Figure
          small
          label="First area used up"
          value={dayOf(first?.usedUpAt ?? null)}
          note={first && `${first.id} of ${first.program}`}
        />
        <Figure
          label={`Areas used up in ${SOON_DAYS} days`}
          value={whole(soon.length)}
          note={`The field test brings nothing for ${whole(soon.filter(({ fieldTest }) => fieldTest.count === 0).length)}`}
        />
        <Figure
          label={`Items used up in ${SOON_DAYS} days`}
          value={whole(items.filter(({ usedUpAt }) => isSoon(usedUpAt)).length)}
        />
      </div>
      <Panel
        title="Content areas"
        note="Each date is the latest possible. The last one holds if all that the field test brings is promoted."
      >
        <DataTable
          name="Content areas"
          rows={areas}
          columns={AREAS}
          keyOf={(_, place) => place}
          empty="No program has a live version."
        />
      </Panel>
      <Panel
        title="Items"
        note="The soonest first. As one is retired, the others of its area are used faster."
      >
        <DataTable
          name="Items"
          rows={items}
          columns={columns}
          keyOf={({ itemId }) => itemId}
          empty="No item is on its way to a limit."
        />
      </Panel>
      <Panel title="Traffic">
        <DataTable
          name="Traffic"
          rows={programs}
          columns={PROGRAMS}
          keyOf={({ id: program }) => program}
          empty="No program has a live version."
        />
      </Panel>
    </>
  );
}
