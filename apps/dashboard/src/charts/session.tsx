import type { ReactNode } from 'react';
import { fixed } from '../format';
import type { ResponseBody } from '../live/api';
import { band, Chart, seriesStyle } from './chart';

export type Step = ResponseBody<'/v1/sessions/{id}/steps'>['steps'][number];

export function AbilityPathChart({
  steps,
  lowestScore,
}: {
  steps: readonly Step[];
  lowestScore: number;
}): ReactNode {
  // Show each score as it was first sent, because the estimates during the test were computed from
  // those scores.
  const answered = steps.flatMap((step) =>
    step.after
      ? [
          {
            ...step,
            ...step.after,
            score: step.sentScore === undefined ? step.score : step.sentScore,
          },
        ]
      : [],
  );
  const path = [{ position: 0, ...steps[0].before }, ...answered];
  const marks = (holds: (step: Step) => boolean): number[][] =>
    answered.filter(holds).map(({ position, theta }) => [position, theta]);
  const last = path[path.length - 1];
  return (
    <Chart
      height={300}
      label={`The ability estimate after each answer. It is now ${fixed(last.theta)}, with a standard error of ${fixed(last.se)}.`}
      option={(colours) => ({
        legend: { data: ['Scored', 'No marks', 'Field test'] },
        xAxis: {
          type: 'value',
          name: 'Answers',
          minInterval: 1,
          max: 'dataMax',
          splitLine: { show: false },
        },
        yAxis: { type: 'value', name: 'Ability, with its 95% band' },
        series: [
          ...band(
            '95% band',
            path.map(({ position, theta, se }) => [position, theta - 1.96 * se, theta + 1.96 * se]),
            colours.main,
          ),
          {
            type: 'line',
            name: 'Estimate',
            ...seriesStyle(0, colours),
            symbol: 'none',
            data: path.map(({ position, theta }) => [position, theta]),
          },
          ...(
            [
              [
                'Scored',
                'circle',
                colours.third,
                marks(({ role, score }) => role === 'operational' && Number(score) > lowestScore),
              ],
              [
                'No marks',
                'triangle',
                colours.bad,
                marks(({ role, score }) => role === 'operational' && score === lowestScore),
              ],
              ['Field test', 'rect', colours.text, marks(({ role }) => role === 'field-test')],
            ] as const
          ).map(([name, symbol, color, data]) => ({
            type: 'scatter' as const,
            name,
            symbol,
            color,
            symbolSize: 9,
            z: 5,
            itemStyle: { opacity: 1 },
            tooltip: { show: false },
            data,
          })),
        ],
      })}
    />
  );
}

/** A column for each shadow test. The items that were given come first, in their order, then those that were only planned. */
export function ShadowTestChart({ steps }: { steps: readonly Step[] }): ReactNode {
  const solved = steps.filter(({ shadowTest }) => shadowTest.length > 0);
  const rows = [
    ...new Set([
      ...solved.map(({ itemId }) => itemId),
      ...solved.toReversed().flatMap(({ shadowTest }) => shadowTest),
    ]),
  ];
  const rowOf = new Map(rows.map((itemId, row) => [itemId, row]));
  const cells = (holds: (row: number, column: number, isNew: boolean) => boolean): number[][] =>
    solved.flatMap(({ shadowTest }, column) =>
      shadowTest.flatMap((itemId) => {
        const row = rowOf.get(itemId) as number;
        return holds(row, column, column > 0 && !solved[column - 1].shadowTest.includes(itemId))
          ? [[column, row]]
          : [];
      }),
    );
  const size = Math.max(5, Math.min(12, 480 / rows.length));
  return (
    <Chart
      height={Math.max(260, size * rows.length + 90)}
      label={`${solved.length} shadow tests, which held ${rows.length} different items between them. The table of steps says how many changed each time.`}
      option={(colours) => ({
        legend: {},
        tooltip: {
          trigger: 'item',
          formatter: (point) => rows[(point as { value: number[] }).value[1]],
        },
        xAxis: {
          type: 'category',
          name: 'Shadow test before position',
          data: solved.map(({ position }) => position),
        },
        yAxis: {
          type: 'category',
          inverse: true,
          name: 'Items, the given ones first',
          nameGap: 10,
          axisLabel: { show: false },
          data: rows,
        },
        series: (
          [
            ['Already given', 'rect', colours.main, 16, cells((row, column) => row < column)],
            ['Chosen', 'diamond', colours.bad, 14, cells((row, column) => row === column)],
            [
              'Planned',
              'rect',
              colours.faint,
              8,
              cells((row, column, isNew) => row > column && !isNew),
            ],
            [
              'Newly planned',
              'triangle',
              colours.second,
              11,
              cells((row, column, isNew) => row > column && isNew),
            ],
          ] as const
        ).map(([name, symbol, color, width, data]) => ({
          type: 'scatter',
          name,
          symbol,
          color,
          itemStyle: { opacity: 1 },
          symbolSize: [width, symbol === 'rect' ? size - 1.5 : size + 3],
          data,
        })),
      })}
    />
  );
}
