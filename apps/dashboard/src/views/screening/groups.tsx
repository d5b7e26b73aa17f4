import { Group, NativeSelect } from '@mantine/core';
import type { ScreeningLists, ScreeningSummary } from '@umbra/api';
import type { GroupMeasure } from '@umbra/forensics';
import { useMemo, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../../address-values';
import { FunnelChart } from '../../charts/funnel';
import { alertKind, fixed, percent } from '../../format';
import { DataTable, numbers, type Column } from '../../parts/data-table';
import { Empty, Link, Panel, tagList } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { groupAlertsHref, listSource, ScreeningPage, useWholeList } from './screening-page';

type Row = ScreeningLists['groups'];

interface Measure {
  readonly name: string;
  readonly unit: string;
  readonly meaning: string;
  readonly format: (value: number | null) => string;
}

const MEASURES: Record<GroupMeasure, Measure> = {
  similarity: {
    name: 'Similarity',
    unit: 'Similarity',
    meaning:
      "How alike two members' answers are, given their abilities: 0 is unrelated, and 1 identical.",
    format: fixed,
  },
  'hard-items': {
    name: 'Hard items',
    unit: 'Advantage in logits',
    meaning: 'How much better a group did on the hardest items than on the rest.',
    format: fixed,
  },
  'suspect-items': {
    name: 'Suspect items',
    unit: 'Advantage in logits',
    meaning: 'How much better a group did on the items that may have leaked than on the rest.',
    format: fixed,
  },
  speed: {
    name: 'Speed',
    unit: 'Times as fast',
    meaning: 'How many times as fast a group worked as others of its ability.',
    format: fixed,
  },
  'flagged-share': {
    name: 'Share flagged',
    unit: 'Share of tests flagged',
    meaning: "The share of a group's tests that are flagged.",
    format: percent,
  },
};
const KINDS = Object.keys(MEASURES) as GroupMeasure[];

function flaggedKinds({ measures }: Row): GroupMeasure[] {
  return KINDS.filter((kind) => measures[kind]?.flagged);
}

function columnsOf(id: string): Column<Row>[] {
  return [
    {
      name: 'Group',
      value: ({ label }) => label,
      show: (group) => <Link to={groupAlertsHref(id, group)}>{group.label}</Link>,
    },
    {
      name: 'Beyond the limit',
      value: (group) => flaggedKinds(group).map(alertKind).join(', '),
      show: (group) => tagList(flaggedKinds(group).map((kind) => ['warn', alertKind(kind)])),
    },
    numbers('Tests', ({ tests }) => tests),
    ...KINDS.map((kind) =>
      numbers<Row>(
        MEASURES[kind].name,
        ({ measures }) => measures[kind]?.value ?? null,
        MEASURES[kind].format,
      ),
    ),
  ];
}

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
  const columns = useMemo(() => columnsOf(id), [id]);
  const mostUnusual = query.data?.at(0);
  const kind =
    KINDS.find((name) => name === chosen.measure) ??
    (mostUnusual && flaggedKinds(mostUnusual).at(0)) ??
    'similarity';
  const choices = (
    <Group gap="xs">
      <NativeSelect
        label="Variable"
        value={variable}
        data={variables}
        onChange={(event) => setViewValues({ variable: event.target.value })}
      />
      <NativeSelect
        label="Measure"
        value={kind}
        data={KINDS.map((value) => ({ value, label: MEASURES[value].name }))}
        onChange={(event) => setViewValues({ measure: event.target.value })}
      />
    </Group>
  );
  return (
    <Loaded query={query}>
      {(groups) => (
        <>
          <Panel
            title="Funnel plot"
            note={`${MEASURES[kind].meaning} Chance moves a small group further, so its limit is higher.`}
            aside={choices}
          >
            <Funnel id={id} groups={groups} kind={kind} />
          </Panel>
          <Panel
            title={`Groups by ${variable}`}
            note="The most unusual come first. A group's name leads to its alerts, and to those on its tests."
          >
            <DataTable
              name="Groups"
              about={{ Variable: variable, 'As of': asOf }}
              rows={groups}
              columns={columns}
              keyOf={({ label }) => label}
              empty="No group of this variable has five test takers yet."
            />
          </Panel>
        </>
      )}
    </Loaded>
  );
}

function Funnel({
  id,
  groups,
  kind,
}: {
  id: string;
  groups: readonly Row[];
  kind: GroupMeasure;
}): ReactNode {
  const points = groups.flatMap(({ label, tests, measures }) => {
    const measure = measures[kind];
    return measure ? { label, tests, ...measure } : [];
  });
  if (points.length === 0)
    return (
      <Empty>
        No group has this measure. It takes two groups, and may need times or a suspect item.
      </Empty>
    );
  const { variable } = groups[0];
  return (
    <FunnelChart
      points={points}
      unit={MEASURES[kind].unit}
      format={(value) => MEASURES[kind].format(value)}
      onPoint={({ label }) => location.assign(groupAlertsHref(id, { variable, label }))}
    />
  );
}
