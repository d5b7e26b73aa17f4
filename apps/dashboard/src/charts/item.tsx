import type { ReactNode } from 'react';
import { fixed, percent, segmentNames, whole } from '../format';
import type { ResponseBody } from '../live/api';
import { Chart, limitLine, seriesStyle } from './chart';
import { PERCENT_AXIS, segmentAxis, segmentRate } from './exposure';

type Item = ResponseBody<'/v1/programs/{id}/items/{itemId}'>;

const ABILITY_AXIS = {
  type: 'value',
  name: 'Ability',
  // Answers can come from beyond the curves, and must not fall off the chart.
  min: 'dataMin',
  max: 'dataMax',
  splitLine: { show: false },
  axisLabel: { showMinLabel: false, showMaxLabel: false },
} as const;

/** Points of ability and expected score. */
function expectedScores(curves: Item['curves'], lowestScore: number): number[][] {
  return curves.map(({ theta, chances }) => [
    theta,
    chances.reduce((sum, chance, score) => sum + chance * score, lowestScore),
  ]);
}

export function CurveChart({ curves, observed, lowestScore = 0 }: Item): ReactNode {
  const most = curves[0].chances.length - 1;
  const largest = Math.max(1, ...observed.map(({ n }) => n));
  return (
    <Chart
      label={`The item's expected score by ability, with the mean of ${whole(observed.reduce((sum, { n }) => sum + n, 0))} observed answers in ${observed.length} bands.`}
      option={(colours) => ({
        legend: {},
        xAxis: ABILITY_AXIS,
        yAxis: [
          { type: 'value', name: 'Score', min: lowestScore, max: lowestScore + most },
          { type: 'value', name: 'Information', splitLine: { show: false } },
        ],
        series: [
          {
            type: 'line',
            name: 'Expected',
            ...seriesStyle(0, colours),
            showSymbol: false,
            data: expectedScores(curves, lowestScore),
          },
          {
            type: 'scatter',
            name: 'Observed',
            color: colours.second,
            data: observed.map(({ theta, meanScore, n }) => ({
              value: [theta, meanScore],
              symbolSize: 5 + 13 * Math.sqrt(n / largest),
            })),
          },
          {
            type: 'line',
            name: 'Information',
            yAxisIndex: 1,
            ...seriesStyle(2, colours),
            showSymbol: false,
            data: curves.map(({ theta, information }) => [theta, information]),
          },
        ],
      })}
    />
  );
}

export function RecalibratedCurveChart({
  previous,
  recalibrated,
  lowestScore,
}: ResponseBody<'/v1/programs/{id}/recalibrations/{job}/curves/{itemId}'>): ReactNode {
  const curves = Object.entries({ Old: previous, ...(recalibrated && { New: recalibrated }) });
  return (
    <Chart
      label={`The item's expected score by ability, with its old parameters${recalibrated ? ' and its new ones' : ''}.`}
      option={(colours) => ({
        legend: {},
        xAxis: ABILITY_AXIS,
        yAxis: {
          type: 'value',
          name: 'Expected score',
          min: lowestScore,
          max: lowestScore + previous[0].chances.length - 1,
        },
        series: curves.map(([name, curve], k) => ({
          type: 'line',
          name,
          ...seriesStyle(k, colours),
          showSymbol: false,
          data: expectedScores(curve, lowestScore),
        })),
      })}
    />
  );
}

export function MonitorChart({ levels, threshold }: Item['monitor']): ReactNode {
  return (
    <Chart
      label={`The item's monitor. It stands at ${fixed(levels.at(-1)?.level, 1)}, and an alert comes at ${fixed(threshold, 1)}.`}
      option={(colours) => ({
        xAxis: {
          type: 'value',
          name: 'Responses',
          minInterval: 1,
          max: 'dataMax',
          splitLine: { show: false },
        },
        yAxis: {
          type: 'value',
          name: 'Evidence of a change',
          max: ({ max }) => 5 * Math.ceil(Math.max(max, threshold + 1) / 5),
        },
        series: [
          {
            type: 'line',
            name: 'Evidence',
            ...seriesStyle(0, colours),
            showSymbol: levels.length < 3,
            data: levels.map(({ responses, level }) => [responses, level]),
            markLine: limitLine('Alert', threshold, colours),
          },
        ],
      })}
    />
  );
}

export function TimesChart({ bins, model }: Item['times']): ReactNode {
  const seconds = (value: number): string => (value < 10 ? fixed(value, 1) : whole(value));
  return (
    <Chart
      label={`How long the answers took${model ? `, against an expected median of ${whole(Math.exp(model.beta))} seconds` : ''}.`}
      option={(colours) => ({
        legend: {},
        xAxis: {
          type: 'category',
          name: 'Seconds',
          data: bins.map(({ from, to }) => `${seconds(from)}–${seconds(to)}`),
        },
        yAxis: { type: 'value', name: 'Answers', minInterval: 1 },
        series: [
          {
            type: 'bar',
            name: 'Observed',
            color: colours.main,
            barCategoryGap: '12%',
            data: bins.map(({ n }) => n),
          },
          ...(model
            ? [
                {
                  type: 'line' as const,
                  name: 'Expected',
                  ...seriesStyle(1, colours),
                  smooth: true,
                  data: bins.map(({ expected }) => expected),
                },
              ]
            : []),
        ],
      })}
    />
  );
}

export function SegmentChart(exposure: Item['exposure']): ReactNode {
  const { segments, hotSegments, maxRate } = exposure;
  const names = segmentNames(segments.cuts);
  const rates = names.map((_, k) => segmentRate(exposure, segments.tests, k));
  const inWords = (rate: number | null, k: number): string =>
    `${rate === null ? 'too few tests' : percent(rate)} for ${names[k]}${hotSegments.includes(k) ? ' (a hot spot)' : ''}`;
  return (
    <Chart
      label={`Exposure by ability segment: ${rates.map(inWords).join(', ')}.`}
      option={(colours) => ({
        tooltip: {
          formatter: (hovered) => {
            const { dataIndex } = [hovered].flat()[0];
            return inWords(rates[dataIndex], dataIndex);
          },
        },
        xAxis: segmentAxis(segments),
        yAxis: {
          ...PERCENT_AXIS,
          max: ({ max }) => Math.min(1, Math.ceil(1.1 * Math.max(max, maxRate) * 10) / 10),
        },
        series: [
          {
            type: 'bar',
            name: 'Exposure',
            color: colours.main,
            label: { position: 'top', fontSize: 11, lineHeight: 14, color: colours.text },
            data: rates.map((rate, k) => {
              if (rate === null) return { value: 0, label: { show: true, formatter: 'Too\nfew' } };
              if (!hotSegments.includes(k)) return rate;
              const label = {
                show: true,
                formatter: 'Hot',
                position: 'insideTop' as const,
                color: colours.card,
              };
              return { value: rate, itemStyle: { color: colours.bad }, label };
            }),
            markLine: maxRate < 1 ? limitLine('Target', maxRate, colours) : undefined,
          },
        ],
      })}
    />
  );
}
