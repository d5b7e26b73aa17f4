import { Text } from '@mantine/core';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { counted, fixed, moment, whole } from '../format';
import type { ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { Empty, Figure, Panel, tagList } from './layout';
import { Loaded } from './loaded';

type Statistics = ResponseBody<'/v1/programs/{id}/item-statistics'>;
type Item = Statistics['items'][number];

export interface OfItem {
  readonly id: string;
  readonly itemId: string;
  readonly list: 'items' | 'fieldTestItems';
}

const FIGURES = [
  ['Mean score', 'meanScore', fixed],
  ['Correlation', 'correlation', fixed],
  ['Infit', 'infit', fixed],
  ['Outfit', 'outfit', fixed],
  ['Median time', 'medianSeconds', seconds],
] as const;
const FLAGS: Record<Item['flags'][number], string> = {
  misfit: 'Misfit',
  'low-correlation': 'Low correlation',
  'wrong-key': 'Likely wrong key',
};

function seconds(value: number | null): string {
  return value === null ? whole(value) : `${whole(value)} s`;
}

function pValue(p: number | null): string {
  return p !== null && p < 0.001 ? '<0.001' : fixed(p, 3);
}

function flagTags(flags: Item['flags']): ReactNode {
  return tagList(flags.map((flag) => ['warn', FLAGS[flag]]));
}

/** Working them out reads the program's tests, so they are not fetched again at every change. */
export function useItemStatistics(id: string, itemId?: string): UseQueryResult<Statistics> {
  return useGet('/v1/programs/{id}/item-statistics', { path: { id }, query: { itemId } }, 'action');
}

export function basisOf({
  tests,
  truncated,
  asOf,
}: Pick<Statistics, 'tests' | 'truncated' | 'asOf'>): string {
  return `Statistics are from ${truncated ? 'the newest ' : ''}${counted(tests, 'test')} with a result, as of ${moment(asOf)}.`;
}

export function ItemStatisticsPanel({ id, itemId, list }: OfItem): ReactNode {
  const query = useItemStatistics(id, itemId);
  const item = query.data?.[list].at(0);
  return (
    <Panel
      title="Item statistics"
      note={query.data && `${basisOf(query.data)} The ranges are 95% intervals.`}
      aside={item && flagTags(item.flags)}
    >
      <Loaded query={query}>
        {() =>
          item ? <ItemFigures {...item} /> : <Empty>No test with a result has had this item.</Empty>
        }
      </Loaded>
    </Panel>
  );
}

function ItemFigures(item: Item): ReactNode {
  return (
    <>
      <div className="figures" data-narrow>
        {FIGURES.map(([label, key, format]) => (
          <Figure
            key={key}
            small
            label={label}
            value={format(item[key])}
            note={item[`${key}Interval`]?.map((end) => format(end)).join(' to ')}
          />
        ))}
        <Figure
          small
          label="Fit p"
          value={pValue(item.fitP)}
          note={item.fitP === null ? 'Too few responses' : `RMSD ${fixed(item.rmsd, 3)}`}
        />
      </div>
      <Text size="sm" c="dimmed" mt="xs">
        Of {counted(item.n, 'response')}
        {item.corrected > 0 && `, without ${whole(item.corrected)} that a correction has taken out`}
        .
      </Text>
    </>
  );
}
