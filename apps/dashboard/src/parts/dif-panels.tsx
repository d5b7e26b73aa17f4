import { Group, NativeSelect } from '@mantine/core';
import type { DifComparison, DifReport } from '@umbra/dif';
import { useMemo, type ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../address-values';
import { DifChart } from '../charts/dif';
import { counted, fixed, signed } from '../format';
import { DataTable, numbers, type Column } from './data-table';
import { Empty, Panel, Tag } from './layout';

const TONES = { A: 'good', B: 'warn', C: 'bad' } as const;
const NO_CLASS = { 'too-few-responses': 'Too few responses', 'no-variation': 'No variation' };

const COLUMNS: Column<DifComparison>[] = [
  { name: 'Item', value: ({ itemId }) => itemId },
  { name: 'Role', value: ({ role }) => role },
  { name: 'Focal group', value: ({ focal }) => focal },
  {
    name: 'Class',
    value: ({ etsClass }) => etsClass,
    show: ({ etsClass, noClassReason }) =>
      etsClass ? (
        <Tag tone={TONES[etsClass]}>{etsClass}</Tag>
      ) : (
        noClassReason && NO_CLASS[noClassReason]
      ),
  },
  numbers('MH D-DIF', ({ dDif }) => dDif, signed),
  numbers('SE', ({ se }) => se, fixed),
  numbers('Chi-square', ({ chiSquare }) => chiSquare, fixed),
  { name: 'Favours', value: ({ favours }) => favours },
  numbers('Focal n', ({ nFocal }) => nFocal),
  numbers('Reference n', ({ nReference }) => nReference),
];

function GroupSelect({
  label,
  groups,
  value,
  onChange,
}: {
  label: string;
  groups: DifReport['variables'][number]['groups'];
  value: string;
  onChange: (label: string) => void;
}): ReactNode {
  return (
    <NativeSelect
      size="xs"
      maw={220}
      label={label}
      value={value}
      data={groups.map(({ label, tests }) => ({
        value: label,
        label: `${label} (${counted(tests, 'test')})`,
      }))}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}

/** The plot and the table of one variable. Without `onReference`, the reference group is fixed. */
export function DifPanels({
  report: { variables, comparisons },
  onReference,
}: {
  report: DifReport;
  onReference?: (variable: string, label: string) => void;
}): ReactNode {
  const { variable: chosenVariable, focal: chosenFocal } = useAddressValues();
  const { name, reference, groups, groupsLeftOut } =
    variables.find((variable) => variable.name === chosenVariable) ?? variables[0];
  const focalGroups = groups.filter(({ label }) => label !== reference);
  const focal = (focalGroups.find(({ label }) => label === chosenFocal) ?? focalGroups.at(0))
    ?.label;
  const rows = useMemo(
    () => comparisons.filter(({ variable }) => variable === name),
    [comparisons, name],
  );
  const plotted = rows.filter((row) => row.focal === focal && row.etsClass);
  return (
    <>
      <Panel
        title="DIF effect sizes"
        note={
          plotted.length > 0 &&
          `Below 0, an item is harder for “${focal}” than for “${reference}” at equal ability. Lines are 95% intervals. The bands are the sizes of classes B and C, which also need significance.`
        }
        aside={
          <Group gap="xs">
            <NativeSelect
              size="xs"
              maw={220}
              label="Variable"
              value={name}
              data={variables.map((variable) => variable.name)}
              onChange={(event) => setViewValues({ variable: event.target.value })}
            />
            {onReference && (
              <GroupSelect
                label="Reference group"
                groups={groups}
                value={reference}
                onChange={(label) => onReference(name, label)}
              />
            )}
            {focal !== undefined && (
              <GroupSelect
                label="Focal group"
                groups={focalGroups}
                value={focal}
                onChange={(label) => setViewValues({ focal: label })}
              />
            )}
          </Group>
        }
      >
        {plotted.length > 0 ? (
          <DifChart comparisons={plotted} />
        ) : (
          <Empty>
            {focal === undefined
              ? `Every label is “${reference}”, so there is nothing to compare.`
              : 'No item has enough responses in both groups.'}
          </Empty>
        )}
      </Panel>
      <Panel
        title={`DIF by ${name}`}
        note={`Every group against “${reference}”. Class A is negligible, B moderate and C large.${groupsLeftOut > 0 ? ` Smallest groups left out: ${groupsLeftOut}.` : ''}`}
      >
        <DataTable
          name="DIF"
          about={{ Variable: name, 'Reference group': reference }}
          rows={rows}
          columns={COLUMNS}
          keyOf={(_, place) => place}
          sort={{ by: 'Class', descending: true }}
          empty="There is no comparison."
        />
      </Panel>
    </>
  );
}
