import type { AbilityRow } from '@umbra/simulation';
import type { ReactNode } from 'react';
import { fixed } from '../format';
import { Chart, seriesStyle } from './chart';
import { FEWEST_TESTS } from './exposure';

export interface Curve {
  readonly name: string;
  readonly rows: readonly AbilityRow[];
  readonly measure: 'rmse' | 'bias' | 'meanSe';
}

export function ByAbilityChart({
  curves,
  axis,
  known,
}: {
  curves: readonly Curve[];
  axis: string;
  known: boolean;
}): ReactNode {
  const range = ({ name, rows, measure }: Curve): string =>
    `${name} from ${[Math.min, Math.max].map((end) => fixed(end(...rows.map((row) => Number(row[measure]))))).join(' to ')}`;
  const hasFew = curves.some(({ rows }) => rows.some(({ examinees }) => examinees < FEWEST_TESTS));
  return (
    <Chart
      height={300}
      label={`${axis} by ability: ${curves.map(range).join('; ')}.`}
      option={(colours) => ({
        legend: curves.length > 1 ? {} : undefined,
        xAxis: {
          type: 'value',
          name: `${known ? 'True' : 'Estimated'} ability${hasFew ? ` (hollow: under ${FEWEST_TESTS} tests)` : ''}`,
          scale: true,
          splitLine: { show: false },
        },
        yAxis: { type: 'value', name: axis, nameGap: 38 },
        series: curves.map(({ name, rows, measure }, k) => ({
          type: 'line',
          name,
          ...seriesStyle(k, colours),
          data: rows.map((row) => ({
            value: [row.theta, row[measure]],
            ...(row.examinees < FEWEST_TESTS && {
              itemStyle: {
                color: colours.card,
                borderColor: seriesStyle(k, colours).color as string,
                borderWidth: 1.5,
              },
            }),
          })),
        })),
      })}
    />
  );
}
