import { Stack, Table, Text } from '@mantine/core';
import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { labelOf, percent } from '../format';
import { Panel } from '../parts/layout';
import { figureOf, rarityOf, type Review } from './evidence-text';

/** What a review panel needs: what was expected, what was seen, and how often honest data would look so. */
export function AlertEvidence({
  subject,
  kind,
  review,
  evidence,
  statistic,
  threshold,
}: Alert): ReactNode {
  return (
    <Panel title="Evidence" note="As it stood when the alert was raised.">
      <Stack gap="md">
        {review && <Comparisons {...review} />}
        {review && <Text size="sm">{rarityOf({ subject, kind }, review)}</Text>}
        <Table aria-label="Evidence" borderColor="var(--line)">
          <Table.Tbody>
            {Object.entries({ ...evidence, statistic, threshold }).map(([key, value]) => (
              <Row
                key={key}
                label={labelOf(key)}
                cells={[/Score|Ratio/.test(key) ? percent(value) : figureOf(value)]}
              />
            ))}
          </Table.Tbody>
        </Table>
      </Stack>
    </Panel>
  );
}

function Comparisons({ comparisons }: Review): ReactNode {
  return (
    <Table aria-label="Expected and seen" borderColor="var(--line)">
      <Table.Thead>
        <Table.Tr>
          <Table.Th>Measure</Table.Th>
          <Table.Th ta="right">Expected</Table.Th>
          <Table.Th ta="right">Seen</Table.Th>
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {comparisons.map(({ measure, expected, seen }) => (
          <Row key={measure} label={measure} cells={[expected, seen].map(figureOf)} />
        ))}
      </Table.Tbody>
    </Table>
  );
}

function Row({ label, cells }: { label: string; cells: readonly string[] }): ReactNode {
  return (
    <Table.Tr>
      <Table.Th scope="row" fw={400}>
        {label}
      </Table.Th>
      {cells.map((cell, k) => (
        <Table.Td key={k} ta="right">
          {cell}
        </Table.Td>
      ))}
    </Table.Tr>
  );
}
