import type { GroupResult } from '@umbra/forensics';
import { useMemo, useState, type ReactNode } from 'react';
import { GroupPanels, type GroupChoice } from '../parts/group-panels';

/** The centres and schools of a past exam. There is at least one. */
export function Groups({ groups }: { groups: readonly GroupResult[] }): ReactNode {
  const [choice, setChoice] = useState<GroupChoice>({});
  const { variable = groups[0].variable, measure } = choice;
  const own = useMemo(
    () => groups.filter((group) => group.variable === variable),
    [groups, variable],
  );
  return (
    <GroupPanels
      variables={[...new Set(groups.map((group) => group.variable))].sort()}
      variable={variable}
      measure={measure}
      onChoose={(change) => setChoice({ ...choice, ...change })}
      groups={own}
    />
  );
}
