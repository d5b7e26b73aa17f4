import type { DifComparison } from '@umbra/dif';
import type { EChartsOption } from 'echarts';
import type { ReactNode } from 'react';
import { counted, fixed } from '../format';
import { Chart, type Colours } from './chart';

type Point = DifComparison & { readonly dDif: number; readonly se: number };

const Z_95 = 1.96;
/** The sizes from which an effect can be in class B, and in class C. */
const [MODERATE, LARGE] = [1, 1.5];
const GOES_ON = 'Interval goes on';
const CLASSES = [
  { name: 'A', symbol: 'circle', size: 6, colour: 'main' },
  { name: 'B', symbol: 'triangle', size: 10, colour: 'second' },
  { name: 'C', symbol: 'diamond', size: 12, colour: 'bad' },
] as const;

/** Shades the sizes of classes B and C, on both sides of 0. */
function bands(limit: number, { second, bad }: Colours): object {
  const area = (from: number, to: number, color: string): object[] => [
    { yAxis: from, itemStyle: { color, opacity: 0.11 } },
    { yAxis: to },
  ];
  return {
    silent: true,
    data: [-1, 1].flatMap((sign) => [
      area(sign * MODERATE, sign * LARGE, second),
      area(sign * LARGE, sign * limit, bad),
    ]),
  };
}

/** The axis holds every effect, but not every interval, since one wide one would flatten the rest. */
function axisLimit(points: readonly Point[]): number {
  return 2 * Math.ceil(Math.max(3, ...points.map(({ dDif }) => Math.abs(dDif) + 1)) / 2);
}

/** Each point's place and the end of the axis, wherever its interval passes that end. */
function cutEnds(points: readonly Point[], limit: number): [number, number][] {
  return points.flatMap(({ dDif, se }, k) =>
    [-1, 1]
      .filter((sign) => sign * dDif + Z_95 * se > limit)
      .map((sign): [number, number] => [k, sign * limit]),
  );
}

function optionFor(points: readonly Point[], colours: Colours): EChartsOption {
  const limit = axisLimit(points);
  const describe = ({ itemId, role, dDif, se, etsClass }: Point): string =>
    `${itemId} (${role})\nMH D-DIF ${fixed(dDif)}, SE ${fixed(se)}\n95% interval ${fixed(dDif - Z_95 * se)} to ${fixed(dDif + Z_95 * se)}\nClass ${etsClass}`;
  const cut = cutEnds(points, limit);
  return {
    legend: {
      data: [
        ...CLASSES.map(({ name }) => `Class ${name}`),
        ...(cut.length > 0 ? [{ name: GOES_ON, icon: 'path://M0 -5L5 5L0 2L-5 5Z' }] : []),
      ],
    },
    tooltip: {
      trigger: 'item',
      formatter: (hovered) => describe(points[([hovered].flat()[0].value as number[])[0]]),
    },
    xAxis: {
      type: 'category',
      axisLabel: { rotate: 90, fontSize: 11, width: 90, overflow: 'truncate' },
      data: points.map(({ itemId }) => itemId),
    },
    yAxis: { type: 'value', name: 'MH D-DIF', nameGap: 34, min: -limit, max: limit },
    series: [
      {
        type: 'line',
        silent: true,
        symbol: 'none',
        color: colours.faint,
        lineStyle: { width: 1.5 },
        markArea: bands(limit, colours),
        data: points.flatMap(({ dDif, se }, k) => [
          [k, Math.max(-limit, dDif - Z_95 * se)],
          [k, Math.min(limit, dDif + Z_95 * se)],
          [k, null],
        ]),
      },
      {
        type: 'scatter',
        name: GOES_ON,
        symbol: 'arrow',
        symbolSize: 9,
        color: colours.text,
        data: cut.map(([k, end]) => ({ value: [k, end], symbolRotate: end > 0 ? 0 : 180 })),
      },
      ...CLASSES.map(({ name, symbol, size, colour }) => ({
        type: 'scatter' as const,
        name: `Class ${name}`,
        symbol,
        symbolSize: size,
        color: colours[colour],
        itemStyle: { opacity: 1 },
        z: 4,
        data: points.flatMap(({ dDif, etsClass }, k) => (etsClass === name ? [[k, dDif]] : [])),
      })),
    ],
  };
}

/** One focal group's effect sizes in order, with their 95% intervals, against the ETS classes. */
export function DifChart({ comparisons }: { comparisons: readonly DifComparison[] }): ReactNode {
  const points = comparisons
    .filter((row): row is Point => row.dDif !== null && row.se !== null)
    .sort((a, b) => a.dDif - b.dDif);
  const inClass = (name: string): number =>
    points.filter(({ etsClass }) => etsClass === name).length;
  const cut = new Set(cutEnds(points, axisLimit(points)).map(([k]) => k)).size;
  return (
    <Chart
      height={380}
      label={`DIF effect sizes of ${counted(points.length, 'item')}: ${inClass('C')} in class C, and ${inClass('B')} in class B.${cut > 0 ? ` An arrow marks ${counted(cut, 'interval')} that the axis cuts.` : ''}`}
      option={(colours) => optionFor(points, colours)}
    />
  );
}
