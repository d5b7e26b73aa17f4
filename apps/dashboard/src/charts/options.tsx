import type { ReactNode } from 'react';
import type { ResponseBody } from '../live/api';
import { Chart, seriesStyle } from './chart';
import { PERCENT_AXIS } from './exposure';

type Item = ResponseBody<'/v1/programs/{id}/item-statistics'>['items'][number];
export type Options = NonNullable<Item['options']>;

export function optionName({ option, isKey }: Options['rows'][number]): string {
  return `${option ?? 'Others'}${isKey ? ' (key)' : ''}`;
}

export function OptionsChart({ bands, rows }: Options): ReactNode {
  return (
    <Chart
      label={`The share of each option in ${bands.length} bands of ability.`}
      option={(colours) => ({
        legend: {},
        xAxis: { type: 'value', name: 'Ability', scale: true, splitLine: { show: false } },
        yAxis: { ...PERCENT_AXIS, name: 'Share', min: 0, max: 1 },
        series: rows.map((row, k) => ({
          type: 'line',
          name: optionName(row),
          ...seriesStyle(k, colours),
          ...(row.isKey && { lineStyle: { width: 4 } }),
          data: bands.map(({ theta }, band) => [theta, row.shares[band]]),
        })),
      })}
    />
  );
}
