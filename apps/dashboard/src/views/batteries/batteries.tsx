import type { ReactNode } from 'react';
import type { ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { DataTable, numbers, times, type Column } from '../../parts/data-table';
import { IfMayChange } from '../../parts/if-may-change';
import { Link, Page, Panel } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { BatteryForm, ORDERS, SCORINGS } from './battery-form';

type Battery = ResponseBody<'/v1/batteries'>['batteries'][number];

const COLUMNS: Column<Battery>[] = [
  {
    name: 'Battery',
    value: ({ id }) => id,
    show: ({ id }) => <Link to={href('batteries', id)}>{id}</Link>,
  },
  { name: 'Subtests', value: ({ programs }) => programs.join(', '), width: 240 },
  { name: 'Order', value: ({ order }) => ORDERS[order] },
  { name: 'Scores', value: ({ scoring }) => SCORINGS[scoring] },
  numbers('Version', ({ version }) => version),
  times('Published', ({ publishedAt }) => publishedAt),
];

export function BatteriesView(): ReactNode {
  const query = useGet('/v1/batteries', {}, 'update');
  return (
    <Page
      title="Batteries"
      note="A battery gives several programs in turn. Each starts from what the earlier ones say of the test taker."
    >
      <Loaded query={query}>
        {({ batteries }) => (
          <Panel title="Newest versions">
            <DataTable
              name="Batteries"
              rows={batteries}
              columns={COLUMNS}
              keyOf={({ id }) => id}
              empty="No battery is published."
            />
          </Panel>
        )}
      </Loaded>
      <IfMayChange>
        <BatteryForm />
      </IfMayChange>
    </Page>
  );
}
