import type { ScreeningSummary } from '@umbra/api';
import { useCallback, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../../address-values';
import { GroupPanels } from '../../parts/group-panels';
import { Empty } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { groupAlertsHref, listSource, ScreeningPage, useWholeList } from './screening-page';

export function GroupsView({ id }: { id: string }): ReactNode {
  return (
    <ScreeningPage id={id} title="Groups" note="Each centre or school, judged as a whole">
      {(summary) =>
        summary.groups > 0 ? (
          <Groups id={id} {...summary} />
        ) : (
          <Empty>
            No centre or school has five test takers yet. A platform sends such labels as “groups”
            when it starts a session, and the setting security.groupVariables says which are judged.
          </Empty>
        )
      }
    </ScreeningPage>
  );
}

function Groups({ id, asOf, variables }: ScreeningSummary & { id: string }): ReactNode {
  const chosen = useAddressValues();
  const variable = variables.find((name) => name === chosen.variable) ?? variables[0];
  const query = useWholeList(listSource(id, 'groups', { variable }), asOf);
  const hrefOf = useCallback(
    (group: Parameters<typeof groupAlertsHref>[1]) => groupAlertsHref(id, group),
    [id],
  );
  return (
    <Loaded query={query}>
      {(groups) => (
        <GroupPanels
          variables={variables}
          variable={variable}
          measure={chosen.measure}
          onChoose={(choice) => setViewValues({ ...choice })}
          groups={groups}
          about={{ 'As of': asOf }}
          hrefOf={hrefOf}
        />
      )}
    </Loaded>
  );
}
