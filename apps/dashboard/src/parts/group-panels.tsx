import { Group, NativeSelect } from '@mantine/core';
import type { GroupMeasure, GroupResult as Row } from '@umbra/forensics';
import { useMemo, type ReactNode } from 'react';
import { FunnelChart } from '../charts/funnel';
import { alertKind, fixed, percent } from '../format';
import { DataTable, numbers, type Column } from './data-table';
import { Empty, Link, Panel, tagList } from './layout';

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

/** The address of a group's alerts. A report from a file has none. */
type HrefOf = (group: Pick<Row, 'variable' | 'label'>) => string;

function columnsOf(hrefOf?: HrefOf): Column<Row>[] {
  return [
    {
      name: 'Group',
      value: ({ label }) => label,
      ...(hrefOf && { show: (group: Row) => <Link to={hrefOf(group)}>{group.label}</Link> }),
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

export interface GroupChoice {
  readonly variable?: string;
  readonly measure?: string;
}

/** The funnel plot and the table of one variable's groups, which come with the most unusual first. */
export function GroupPanels({
  variables,
  variable,
  measure,
  onChoose,
  groups,
  about,
  hrefOf,
}: GroupChoice & {
  variables: readonly string[];
  variable: string;
  onChoose: (choice: GroupChoice) => void;
  groups: readonly Row[];
  about?: Parameters<typeof DataTable>[0]['about'];
  hrefOf?: HrefOf;
}): ReactNode {
  const columns = useMemo(() => columnsOf(hrefOf), [hrefOf]);
  const kind =
    KINDS.find((name) => name === measure) ??
    groups.slice(0, 1).flatMap(flaggedKinds).at(0) ??
    'similarity';
  const choices = (
    <Group gap="xs">
      <NativeSelect
        label="Variable"
        value={variable}
        data={variables}
        onChange={(event) => onChoose({ variable: event.target.value })}
      />
      <NativeSelect
        label="Measure"
        value={kind}
        data={KINDS.map((value) => ({ value, label: MEASURES[value].name }))}
        onChange={(event) => onChoose({ measure: event.target.value })}
      />
    </Group>
  );
  return (
    <>
      <Panel
        title="Funnel plot"
        note={`${MEASURES[kind].meaning} Chance moves a small group further, so its limit is higher.`}
        aside={choices}
      >
        <Funnel groups={groups} kind={kind} hrefOf={hrefOf} />
      </Panel>
      <Panel
        title={`Groups by ${variable}`}
        note={`The most unusual come first.${hrefOf ? " A group's name leads to its alerts, and to those on its tests." : ''}`}
      >
        <DataTable
          name="Groups"
          about={{ Variable: variable, ...about }}
          rows={groups}
          columns={columns}
          keyOf={({ label }) => label}
          empty="No group of this variable has five test takers yet."
        />
      </Panel>
    </>
  );
}

function Funnel({
  groups,
  kind,
  hrefOf,
}: {
  groups: readonly Row[];
  kind: GroupMeasure;
  hrefOf?: HrefOf;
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
      onPoint={hrefOf && (({ label }) => location.assign(hrefOf({ variable, label })))}
    />
  );
}
