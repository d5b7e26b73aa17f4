import type { ReactNode } from 'react';
import type { ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { DataTable, times, type Column } from '../parts/data-table';
import { Page, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';

type Rollback = ResponseBody<'/v1/rollbacks'>['rollbacks'][number];

interface Loss {
  readonly rollback: Rollback;
  readonly what: string;
  readonly advice: string;
}

/** By the first part of a stream's name. The services work out the other streams again by themselves. */
const ADVICE: Record<string, string> = {
  session:
    'Have the platform read the session again, and send what it lacks. Repeat any late score or invalidation that is missing.',
  keys: 'Check the keys: a revoked one may work again, and a new one may be gone.',
  program: 'Check the versions, and publish the newest again if it is gone.',
  quarantine: 'Check the quarantine, and repeat what is missing.',
  corrections: 'Check the corrections, and repeat what is missing.',
  erasures: 'An erased id may be back. Have an admin repeat the recent erasures.',
  'result-webhook': 'Check the webhook for results.',
  alert: 'Check the alert, and repeat any decision on it.',
  section: 'Have the platform check the section.',
  webhook: 'Check the webhook.',
};

const COLUMNS: Column<Loss>[] = [
  times('Noticed', ({ rollback }) => rollback.noticedAt),
  times('Lost from', ({ rollback }) => rollback.lostFrom),
  { name: 'Where', value: ({ what }) => what, width: 340 },
  { name: 'What to do', value: ({ advice }) => advice, width: 440 },
];

function lossesOf(rollback: Rollback): Loss[] {
  return rollback.lostStreams.map((what) => ({
    rollback,
    what,
    advice: ADVICE[what.split('/')[0]] ?? 'Nothing. It is worked out again.',
  }));
}

export function RollbacksView(): ReactNode {
  const query = useGet('/v1/rollbacks', {});
  return (
    <Page
      title="Rollbacks"
      note="A database can go back in time, as after a failover to a standby that was behind. Tests then go on from what it holds. The list has what the running services remembered, so it may be incomplete."
    >
      <Loaded query={query}>
        {({ rollbacks }) => (
          <Panel title="What was lost">
            <DataTable
              name="What was lost"
              rows={rollbacks.flatMap(lossesOf)}
              columns={COLUMNS}
              keyOf={({ rollback, what }) =>
                `${rollback.noticedAt} ${rollback.services.join()} ${what}`
              }
              empty="The database has never been seen to lose an event."
            />
          </Panel>
        )}
      </Loaded>
    </Page>
  );
}
