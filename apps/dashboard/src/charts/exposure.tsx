import type { XAXisComponentOption } from 'echarts';
import type { ReactNode } from 'react';
import { percent, segmentNames, whole } from '../format';
import { Chart, limitLine, seriesStyle } from './chart';

export interface ItemExposure {
  readonly itemId: string;
  readonly rate: number;
  readonly forced: boolean;
  readonly recentRate?: number;
}

/** With fewer tests, one of them moves a segment's rate by over five points. */
export const FEWEST_TESTS = 20;
const MOST_POINTS = 500;
export const PERCENT_AXIS = {
  type: 'value',
  min: 0,
  axisLabel: { formatter: (value: number) => percent(value) },
} as const;

export function segmentAxis({
  cuts,
  tests,
}: {
  cuts: number[];
  tests: number[];
}): XAXisComponentOption {
  const data = segmentNames(cuts).map(
    (name, k) => `${name.replace(' to ', ' to\n')}\n(${whole(tests[k])})`,
  );
  return {
    type: 'category',
    name: 'Final ability estimate (tests)',
    nameGap: 56,
    axisLabel: { fontSize: 11, lineHeight: 14, interval: 0 },
    data,
  };
}

/** An item's rate in a segment, or null if the segment has too few tests to tell. */
export function segmentRate(
  { bySegment, hotSegments }: { bySegment: readonly number[]; hotSegments: readonly number[] },
  tests: readonly number[],
  segment: number,
): number | null {
  return tests[segment] >= FEWEST_TESTS || hotSegments.includes(segment)
    ? bySegment[segment]
    : null;
}

export function highestUnforcedRate(items: readonly ItemExposure[]): number {
  return items.reduce((most, { rate, forced }) => (forced ? most : Math.max(most, rate)), 0);
}

/**
 * Every item's exposure rate, highest first. In a large pool, each point shows the highest rate of
 * several neighbouring items. Up to `chanceRate`, chance explains an excess over the target.
 */
export function ExposureChart({
  items,
  maxRate,
  chanceRate,
}: {
  items: readonly ItemExposure[];
  maxRate: number;
  chanceRate: number;
}): ReactNode {
  const ranked = items.toSorted((a, b) => b.rate - a.rate);
  const stride = Math.ceil(ranked.length / MOST_POINTS);
  const runs = Array.from({ length: Math.ceil(ranked.length / stride) }, (_, k) =>
    ranked.slice(k * stride, (k + 1) * stride),
  );
  const lately = items.some(({ recentRate }) => recentRate !== undefined);
  const forced = runs.flatMap((run, k) =>
    run.some((item) => item.forced) ? [[k, run[0].rate]] : [],
  );
  return (
    <Chart
      label={`Exposure of ${whole(items.length)} items. Apart from forced items the highest is ${percent(highestUnforcedRate(items), 1)}, and ${maxRate < 1 ? `the target is ${percent(maxRate)}. Chance explains up to ${percent(chanceRate)}` : 'there is no target'}.`}
      option={(colours) => ({
        legend: {},
        tooltip: { valueFormatter: (value) => percent(Number(value), 1) },
        xAxis: {
          type: 'category',
          name: 'Items, from the most given',
          nameGap: 12,
          axisLabel: { show: false },
          data: runs.map(
            (run) => run[0].itemId + (run.length > 1 ? ` and ${run.length - 1} more` : ''),
          ),
        },
        yAxis: {
          ...PERCENT_AXIS,
          max: ({ max }) =>
            Math.min(
              1,
              Math.ceil(
                Math.max(max, maxRate < 1 ? Math.max(1.1 * maxRate, chanceRate) : 0.01) * 10,
              ) / 10,
            ),
        },
        series: [
          {
            type: 'line',
            name: 'Overall',
            ...seriesStyle(0, colours),
            symbol: 'none',
            step: 'middle',
            areaStyle: { opacity: 0.18 },
            data: runs.map((run) => run[0].rate),
            markLine: maxRate < 1 ? limitLine('Target', maxRate, colours) : undefined,
          },
          ...(maxRate < 1
            ? [
                {
                  type: 'scatter' as const,
                  name: 'Over the target, within chance',
                  color: colours.faint,
                  symbol: 'rect',
                  data: [],
                  markArea: {
                    silent: true,
                    itemStyle: { color: colours.faint, opacity: 0.3 },
                    data: [
                      [{ yAxis: maxRate }, { yAxis: chanceRate }] as [
                        { yAxis: number },
                        { yAxis: number },
                      ],
                    ],
                  },
                },
              ]
            : []),
          ...(lately
            ? [
                {
                  type: 'scatter' as const,
                  name: 'Lately',
                  color: colours.second,
                  symbolSize: 3.5,
                  data: runs.map((run) => Math.max(...run.map(({ recentRate = 0 }) => recentRate))),
                },
              ]
            : []),
          ...(forced.length > 0
            ? [
                {
                  type: 'scatter' as const,
                  name: 'Forced into every test',
                  color: colours.fourth,
                  symbol: 'diamond',
                  symbolSize: 11,
                  data: forced,
                },
              ]
            : []),
        ],
      })}
    />
  );
}

export const MOST_HOT_ITEMS = 14;

/** The hot spots of the items that have the highest. Every other cell is left empty. */
export function SegmentHeatMap({
  items,
  segments,
  maxRate,
}: {
  items: readonly {
    itemId: string;
    bySegment: readonly number[];
    hotSegments: readonly number[];
  }[];
  segments: { cuts: number[]; tests: number[] };
  maxRate: number;
}): ReactNode {
  const rows = items
    .map((item) => ({ ...item, peak: Math.max(...item.hotSegments.map((k) => item.bySegment[k])) }))
    .sort((a, b) => b.peak - a.peak)
    .slice(0, MOST_HOT_ITEMS);
  const top = Math.min(1, 2 * maxRate);
  return (
    <Chart
      height={90 + 20 * Math.max(2, rows.length)}
      label={`Hot spots of ${rows.map(({ itemId }) => itemId).join(', ')}. The table of items has the figures.`}
      option={(colours) => ({
        tooltip: { show: false },
        xAxis: segmentAxis(segments),
        yAxis: {
          type: 'category',
          inverse: true,
          axisLabel: { width: 90, overflow: 'truncate', interval: 0 },
          data: rows.map(({ itemId }) => itemId),
        },
        visualMap: {
          show: false,
          min: 0,
          max: top,
          inRange: { color: ['#eef2ff', '#9fb2fb', '#26368f'] },
        },
        series: [
          {
            type: 'heatmap',
            itemStyle: { borderColor: colours.card, borderWidth: 2, borderRadius: 3 },
            label: {
              show: true,
              fontSize: 11,
              formatter: ({ value }) => percent((value as number[])[2]),
            },
            data: rows.flatMap(({ bySegment, hotSegments }, row) =>
              hotSegments.map((k) => ({
                value: [k, row, bySegment[k]],
                label: { color: bySegment[k] > 0.7 * top ? '#fff' : '#12151e' },
              })),
            ),
          },
        ],
      })}
    />
  );
}

export function EligibilityChart({
  points,
  ofItem,
}: {
  points: readonly { tests: number; heldBack: number; eligibility: number }[];
  ofItem?: boolean;
}): ReactNode {
  return (
    <Chart
      label={`Eligibility over time. It is now ${percent(points.at(-1)?.eligibility ?? null)}.`}
      option={(colours) => ({
        legend: ofItem ? undefined : {},
        xAxis: {
          type: 'value',
          name: 'Tests so far',
          minInterval: 1,
          max: 'dataMax',
          splitLine: { show: false },
        },
        yAxis: [
          { ...PERCENT_AXIS, max: 1 },
          { type: 'value', show: !ofItem, minInterval: 1, splitLine: { show: false } },
        ],
        series: [
          {
            type: 'line',
            name: ofItem ? 'Eligibility' : 'Mean eligibility (left)',
            ...seriesStyle(0, colours),
            showSymbol: points.length < 3,
            data: points.map(({ tests, eligibility }) => [tests, eligibility]),
          },
          ...(ofItem
            ? []
            : [
                {
                  type: 'line' as const,
                  name: 'Items held back (right)',
                  yAxisIndex: 1,
                  ...seriesStyle(1, colours),
                  showSymbol: points.length < 3,
                  data: points.map(({ tests, heldBack }) => [tests, heldBack]),
                },
              ]),
        ],
      })}
    />
  );
}
