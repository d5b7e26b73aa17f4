import type { ReactNode } from 'react';
import { api, dataOf, type ResponseBody } from '../live/api';
import { times, type Column } from '../parts/data-table';
import { Page, Panel } from '../parts/layout';
import { PagedTable } from '../parts/paged-table';
import type { RowSource } from '../parts/table/read-rows';

type ParkedEvent = ResponseBody<'/v1/parked-events'>['events'][number];

const columnsFor = (): Column<ParkedEvent>[] => [
  times('When', ({ parkedAt }) => parkedAt),
  { name: 'Service', value: ({ consumer }) => consumer },
  { name: 'Program', value: ({ program }) => program },
  {
    name: 'Event',
    value: ({ type, stream, version }) => (stream ? `${type}, ${stream} version ${version}` : type),
  },
  { name: 'Cause', value: ({ error }) => error, width: 280 },
];

const SOURCE: RowSource<ParkedEvent> = {
  key: ['parked events'],
  async read(query, signal) {
    const { events, next } = await dataOf(
      api.GET('/v1/parked-events', { params: { query }, signal }),
    );
    return [events, next];
  },
};

export function ParkedView(): ReactNode {
  return (
    <Page
      title="Parked events"
      note="A service could not process these, and went on without them. Once the cause is mended, “umbra replay” tries them again."
    >
      <Panel title="Events">
        <PagedTable
          name="Parked events"
          source={SOURCE}
          columnsFor={columnsFor}
          keyOf={({ id }) => id}
          empty="No event is parked."
        />
      </Panel>
    </Page>
  );
}
