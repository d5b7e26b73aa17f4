import type { ReactNode } from 'react';
import type { ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { controls, DataTable, type Column } from '../../parts/data-table';
import { Link, Page, Panel } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';

type Bank = ResponseBody<'/v1/banks'>['banks'][number];

const COLUMNS: Column<Bank>[] = [
  {
    name: 'Bank',
    value: ({ id }) => id,
    show: ({ id }) => <Link to={href('banks', id)}>{id}</Link>,
  },
  { name: 'Programs', value: ({ programs }) => programs.join(', ') },
  controls('Forecast', ({ id }) => (
    <Link to={href('banks', id, 'forecast')}>What will be used up</Link>
  )),
];

export function BanksView(): ReactNode {
  const query = useGet('/v1/banks', {});
  return (
    <Page
      title="Banks"
      note="The programs of a bank share what test takers have seen, the quarantine and retirements."
    >
      <Loaded query={query}>
        {({ banks }) => (
          <Panel title="All banks">
            <DataTable
              name="Banks"
              rows={banks}
              columns={COLUMNS}
              keyOf={({ id }) => id}
              empty="No program is in a bank. Give those that share items the same setting, such as “bank: reading”."
            />
          </Panel>
        )}
      </Loaded>
    </Page>
  );
}
