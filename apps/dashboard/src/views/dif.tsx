import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import { counted, moment } from '../format';
import { api, dataOf } from '../live/api';
import { BusyButton } from '../parts/busy-button';
import { DifPanels } from '../parts/dif-panels';
import { Empty, Page } from '../parts/layout';
import { Loaded } from '../parts/loaded';

/** The address has a variable's reference group as `reference.country=NL`. */
const REFERENCE = 'reference.';

export function DifView({ id }: { id: string }): ReactNode {
  const referenceGroup = Object.entries(useAddressValues()).flatMap(([name, label]) =>
    name.startsWith(REFERENCE) ? `${name.slice(REFERENCE.length)}=${label}` : [],
  );
  const params = {
    path: { id },
    query: { referenceGroup },
  };
  // The report reads every labelled session, so it does not follow each change of the log.
  const query = useQuery({
    queryKey: ['/v1/programs/{id}/dif', params],
    queryFn: () => dataOf(api.GET('/v1/programs/{id}/dif', { params })),
    placeholderData: keepPreviousData,
    meta: { refresh: 'action' },
  });
  const { data } = query;
  return (
    <Page
      title="Differential item functioning"
      note={
        data &&
        `Items of ${id} that are harder for one group than for another of equal ability · ${data.truncated ? 'the newest ' : ''}${counted(data.tests, 'test')}, as of ${moment(data.asOf)}`
      }
      aside={
        <BusyButton variant="default" busy={query.isFetching} onClick={() => void query.refetch()}>
          Refresh
        </BusyButton>
      }
    >
      <Loaded query={query}>
        {(report) =>
          report.variables.length > 0 ? (
            <DifPanels
              report={report}
              onReference={(variable, label) => setViewValues({ [REFERENCE + variable]: label })}
            />
          ) : (
            <Empty>
              No ended test has group labels. A platform sends them as “groups” when it starts a
              session.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
