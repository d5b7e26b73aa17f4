import type { MeasureResult } from '@umbra/forensics';
import type { EChartsOption } from 'echarts';
import type { ReactNode } from 'react';
import { counted } from '../format';
import { Chart, type Colours } from './chart';

/** With more flagged groups, their names would cover one another. */
const MOST_NAMED = 12;

export interface FunnelPoint extends MeasureResult {
  readonly label: string;
  readonly tests: number;
}

interface Funnel {
  readonly points: readonly FunnelPoint[];
  readonly unit: string;
  readonly format: (value: number) => string;
}

/** The value of a drawn point ends with its place in `points`. */
function placeOf(value: unknown): number {
  return (value as number[])[2];
}

/** Groups of one size differ a little in their limits, so the line has the middle one. It runs on past both ends. */
function lineOf(points: readonly FunnelPoint[], of: 'expected' | 'limit'): number[][] {
  const sizes = [...new Set(points.map(({ tests }) => tests))].sort((a, b) => a - b);
  const line = sizes.map((size) => {
    const values = points.flatMap((point) => (point.tests === size ? point[of] : []));
    return [size, values.sort((a, b) => a - b)[Math.floor(values.length / 2)]];
  });
  const [first, last] = [line[0], line[line.length - 1]];
  return [[first[0] - 1, first[1]], ...line, [last[0] + 1, last[1]]];
}

function optionFor({ points, unit, format }: Funnel, colours: Colours): EChartsOption {
  const dots = (flagged: boolean): number[][] =>
    points.flatMap((point, k) =>
      point.flagged === flagged ? [[point.tests, point.value, k]] : [],
    );
  const describe = ({ label, tests, value, expected, limit }: FunnelPoint): string =>
    `${label}, ${counted(tests, 'test')}\nSeen ${format(value)}\nExpected ${format(expected)}\nLimit ${format(limit)}`;
  const curve = { type: 'line', symbol: 'none', silent: true, itemStyle: { opacity: 0 } } as const;
  return {
    legend: {},
    tooltip: {
      trigger: 'item',
      formatter: (hovered) => describe(points[placeOf([hovered].flat()[0].value)]),
    },
    xAxis: { type: 'value', name: 'Tests', scale: true, minInterval: 1 },
    yAxis: {
      type: 'value',
      name: unit,
      nameGap: 44,
      scale: true,
      boundaryGap: ['5%', '8%'],
      axisLabel: { formatter: format },
    },
    series: [
      {
        ...curve,
        name: 'Expected',
        color: colours.text,
        lineStyle: { width: 1.5 },
        data: lineOf(points, 'expected'),
      },
      {
        ...curve,
        name: 'Limit',
        color: colours.bad,
        lineStyle: { width: 1.5, type: 'dashed' },
        data: lineOf(points, 'limit'),
      },
      {
        type: 'scatter',
        name: 'Within the limit',
        color: colours.main,
        symbolSize: 8,
        data: dots(false),
      },
      {
        type: 'scatter',
        name: 'Beyond it',
        color: colours.bad,
        symbol: 'diamond',
        symbolSize: 14,
        itemStyle: { opacity: 1 },
        label: {
          show: dots(true).length <= MOST_NAMED,
          position: 'left',
          color: colours.text,
          width: 120,
          overflow: 'truncate',
          formatter: ({ value }) => points[placeOf(value)].label,
        },
        data: dots(true),
      },
    ],
  };
}

/** Each group's value against its number of tests. Chance moves a small group further, so its limit is higher. */
export function FunnelChart({
  onPoint,
  ...funnel
}: Funnel & { onPoint?: (point: FunnelPoint) => void }): ReactNode {
  const { points, unit } = funnel;
  const beyond = points.filter(({ flagged }) => flagged).length;
  return (
    <Chart
      height={360}
      label={`Funnel plot of ${counted(points.length, 'group')}, by ${unit.toLowerCase()}: ${beyond} beyond the limit.`}
      option={(colours) => optionFor(funnel, colours)}
      onPoint={onPoint && ((value) => onPoint(points[placeOf(value)]))}
    />
  );
}
