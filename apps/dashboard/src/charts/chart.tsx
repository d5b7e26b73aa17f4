import { useComputedColorScheme } from '@mantine/core';
import type { EChartsOption, LineSeriesOption } from 'echarts';
import { BarChart, CustomChart, HeatmapChart, LineChart, ScatterChart } from 'echarts/charts';
import {
  GridComponent,
  LegendPlainComponent,
  MarkAreaComponent,
  MarkLineComponent,
  TooltipComponent,
  VisualMapContinuousComponent,
} from 'echarts/components';
import { init, use as register, type EChartsType } from 'echarts/core';
import { CanvasRenderer } from 'echarts/renderers';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { fixed } from '../format';

register([
  BarChart,
  CustomChart,
  HeatmapChart,
  LineChart,
  ScatterChart,
  GridComponent,
  LegendPlainComponent,
  MarkAreaComponent,
  MarkLineComponent,
  TooltipComponent,
  VisualMapContinuousComponent,
  CanvasRenderer,
]);

// In pixels, with the gaps around them.
const LEGEND_SYMBOL_WIDTH = 42;
const LEGEND_LETTER_WIDTH = 6.5;
const LEGEND_ROW_HEIGHT = 22;

const LIGHT = {
  text: '#454c5c',
  line: '#e4e8f0',
  card: '#ffffff',
  main: '#3b5bdb',
  second: '#d9730d',
  third: '#0b8a6a',
  fourth: '#9c36b5',
  bad: '#c92a2a',
  faint: '#b7bfd0',
};
const DARK: Colours = {
  text: '#c3c9d8',
  line: '#2e3446',
  card: '#1b1f2b',
  main: '#8aa0ff',
  second: '#ffb454',
  third: '#4fd6ae',
  fourth: '#e599f7',
  bad: '#ff8787',
  faint: '#566078',
};
export type Colours = typeof LIGHT;

/** Series differ in dash and symbol as well as in colour. */
export function seriesStyle(
  k: number,
  { main, second, third, fourth, bad, text }: Colours,
): Pick<LineSeriesOption, 'color' | 'symbol' | 'symbolSize' | 'lineStyle'> {
  return {
    color: [main, second, third, fourth, bad, text][k % 6],
    symbol: ['circle', 'triangle', 'rect', 'diamond', 'pin'][k % 5],
    symbolSize: 7,
    lineStyle: { width: 2, type: [[], [7, 4], [2, 3], [9, 3, 2, 3]][k % 4] },
  };
}

/** A labelled line at a target or a threshold. */
export function limitLine(
  label: string,
  value: number,
  { bad, card }: Colours,
): LineSeriesOption['markLine'] {
  return {
    silent: true,
    symbol: 'none',
    lineStyle: { color: bad, type: 'dashed', width: 1.5 },
    label: {
      formatter: label,
      position: 'insideEndTop',
      color: bad,
      textBorderColor: card,
      textBorderWidth: 3,
    },
    data: [{ yAxis: value }],
  };
}

/** The area between two curves, from points of x, low and high. */
export function band(
  name: string,
  points: readonly (readonly [number, number, number])[],
  colour: string,
): NonNullable<EChartsOption['series']> & object[] {
  const hidden = {
    type: 'line',
    name,
    stack: name,
    stackStrategy: 'all',
    symbol: 'none',
    silent: true,
    lineStyle: { opacity: 0 },
    tooltip: { show: false },
    color: colour,
  } as const;
  return [
    { ...hidden, data: points.map(([x, low]) => [x, low]) },
    {
      ...hidden,
      data: points.map(([x, low, high]) => [x, high - low]),
      areaStyle: { opacity: 0.2 },
    },
  ];
}

function themeOf({ text, line, card }: Colours): object {
  const axis = {
    axisLine: { onZero: false, lineStyle: { color: line } },
    axisTick: { show: false },
    axisLabel: { color: text, hideOverlap: true },
    splitLine: { lineStyle: { color: line } },
    nameTextStyle: { color: text },
    nameLocation: 'middle',
    nameGap: 28,
    nameMoveOverlap: true,
  };
  return {
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    legend: {
      top: 2,
      right: 8,
      bottom: 'auto',
      left: 'auto',
      itemWidth: 26,
      textStyle: { color: text },
    },
    tooltip: { backgroundColor: card, borderColor: line, textStyle: { color: text } },
    valueAxis: axis,
    timeAxis: axis,
    categoryAxis: { ...axis, splitLine: { show: false } },
  };
}

/** The room above the plot. On a narrow screen the legend wraps, and ECharts would draw it over the plot. */
function topMargin({ legend, series = [] }: EChartsOption, width: number): number {
  if (!legend) return 14;
  const names = [legend].flat()[0].data ?? [series].flat().flatMap(({ name }) => name ?? []);
  let [rows, used] = [1, 0];
  for (const name of new Set<string | number | { name?: string }>(names)) {
    const text = typeof name === 'object' ? (name.name ?? '') : String(name);
    const needed = LEGEND_SYMBOL_WIDTH + LEGEND_LETTER_WIDTH * text.length;
    if (used > 0 && used + needed > width) [rows, used] = [rows + 1, 0];
    used += needed;
  }
  return 14 + LEGEND_ROW_HEIGHT * rows;
}

/** `label` says in words what the picture shows. */
export function Chart({
  label,
  height = 270,
  option,
  onPoint,
}: {
  label: string;
  height?: number;
  option: (colours: Colours) => EChartsOption;
  /** Gets the value of a point that is clicked. The keyboard cannot do that, so give a link as well. */
  onPoint?: (value: unknown) => void;
}): ReactNode {
  const colours =
    useComputedColorScheme('light', { getInitialValueInEffect: false }) === 'dark' ? DARK : LIGHT;
  const box = useRef<HTMLDivElement>(null);
  const drawn = useRef<{ chart: EChartsType; text?: string }>(null);
  const [width, setWidth] = useState(Infinity);
  useEffect(() => {
    const element = box.current as HTMLDivElement;
    const chart = init(element, themeOf(colours));
    drawn.current = { chart };
    const observer = new ResizeObserver(() => {
      chart.resize();
      setWidth(element.clientWidth);
    });
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.dispose();
    };
  }, [colours]);

  useEffect(() => {
    const own = option(colours);
    const top = topMargin(own, width);
    const text = JSON.stringify([own, top]);
    if (!drawn.current || drawn.current.text === text) return;
    drawn.current.text = text;
    const valueFormatter = (value: unknown): string =>
      typeof value === 'number'
        ? fixed(value, Number.isInteger(value) ? 0 : 3)
        : String(value ?? '–');
    drawn.current.chart.setOption(
      {
        animation: false,
        ...own,
        grid: {
          top,
          right: 14,
          bottom: 6,
          left: 6,
          outerBoundsMode: 'same',
          outerBoundsContain: 'all',
          ...own.grid,
        },
        // Drawn on the canvas, an id can never be read as markup.
        tooltip: {
          trigger: 'axis',
          confine: true,
          valueFormatter,
          ...own.tooltip,
          renderMode: 'richText',
        },
      },
      { replaceMerge: ['series'] },
    );
  }, [option, colours, width]);

  useEffect(() => {
    const chart = drawn.current?.chart;
    if (!onPoint || !chart) return;
    chart.on('click', ({ value }) => onPoint(value));
    return () => void (chart.isDisposed() || chart.off('click'));
  }, [onPoint, colours]);

  return <div ref={box} role="img" aria-label={label} style={{ height, overflow: 'hidden' }} />;
}
