import { Button, Checkbox, Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { addressValues, replaceAddressValues } from '../../address-values';
import { fixed, labelOf, signed } from '../../format';
import type { ResponseBody } from '../../live/api';
import { useMayChange } from '../../live/queries';
import { controls, DataTable, numbers, type Column } from '../../parts/data-table';
import { Panel, tagList, type Tone } from '../../parts/layout';

export type Item = NonNullable<
  ResponseBody<'/v1/programs/{id}/recalibrations/{job}'>['result']
>['items'][number];

export function parametersInWords(parameters: Item['parameters']): string {
  return Object.entries(parameters ?? {})
    .map(([name, value]) => `${name} ${fixed(value)}`)
    .join(' · ');
}

function findingsOf({ drifted, problem, fewResponses }: Item): [Tone, string][] {
  const findings: [Tone, string][] = drifted ? [['warn', 'Drifted']] : [];
  if (problem) findings.push(['plain', labelOf(problem.kind).replaceAll('-', ' ')]);
  else if (fewResponses) findings.push(['plain', 'Few responses']);
  return findings;
}

/** A line may break between two parameters, and not between a name and its value. */
function parameterColumn(name: string, field: 'previous' | 'parameters'): Column<Item> {
  const value = (item: Item): string => parametersInWords(item[field]);
  return { name, value, show: (item) => value(item).replace(/(?<!·) /g, '\u00a0') };
}

const COLUMNS: Column<Item>[] = [
  { name: 'Item', value: ({ id }) => id },
  {
    name: 'Finding',
    value: (item) =>
      findingsOf(item)
        .map(([, label]) => label)
        .join(', '),
    show: (item) => tagList(findingsOf(item)),
  },
  numbers('Responses', ({ n }) => n),
  parameterColumn('Old', 'previous'),
  parameterColumn('New', 'parameters'),
  numbers('Displacement', ({ displacement }) => displacement?.value ?? null, signed),
  numbers('SE', ({ displacement }) => displacement?.se ?? null, fixed),
  controls('Curves', ({ id }) => (
    <Button
      size="compact-xs"
      variant="default"
      aria-label={`Show the curves of ${id}`}
      onClick={() => replaceAddressValues({ ...addressValues(), item: id })}
    >
      Show
    </Button>
  )),
];

/** The pool's items, with the drifted ones first. */
export function ItemsPanel({
  items,
  chosen,
  onChoose,
}: {
  items: readonly Item[];
  chosen: readonly string[];
  onChoose: (itemIds: string[]) => void;
}): ReactNode {
  const mayChange = useMayChange();
  const choice = controls<Item>('Update', ({ id, problem }) => (
    <Checkbox
      aria-label={`Update ${id}`}
      disabled={problem !== null}
      checked={chosen.includes(id)}
      onChange={({ target }) =>
        onChoose(target.checked ? [...chosen, id] : chosen.filter((other) => other !== id))
      }
    />
  ));
  const shortcut = (label: string, isMeant: (item: Item) => boolean): ReactNode => (
    <Button
      size="xs"
      variant="default"
      onClick={() =>
        onChoose(items.filter((item) => !item.problem && isMeant(item)).map(({ id }) => id))
      }
    >
      {label}
    </Button>
  );
  return (
    <Panel
      title="Items"
      note="The displacement is how much harder an item is than the pool says."
      aside={
        mayChange && (
          <Group gap="xs">
            {shortcut('Choose the drifted', ({ drifted }) => drifted)}
            {shortcut(
              'Choose all with enough responses',
              (item) => item.drifted || !item.fewResponses,
            )}
          </Group>
        )
      }
    >
      <DataTable
        name="Items"
        rows={items.toSorted((one, other) => Number(other.drifted) - Number(one.drifted))}
        columns={mayChange ? [choice, ...COLUMNS] : COLUMNS}
        keyOf={({ id }) => id}
        height={300}
        empty="The pool has no items."
      />
    </Panel>
  );
}
