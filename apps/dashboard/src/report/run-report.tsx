import type { Report } from '@umbra/simulation';
import type { ReactNode } from 'react';
import { ExposureChart } from '../charts/exposure';
import { estimate, PARAMETERS, parametersIn, RecoveryChart } from '../charts/field-test';
import { ByAbilityChart } from '../charts/precision';
import { alertKind, counted, fixed, percent, whole } from '../format';
import { DataTable, numbers, type Column } from '../parts/data-table';
import { FieldTestStatus } from '../parts/field-test-status';
import { Figure, Panel, Tag, type Tone } from '../parts/layout';
import { EndReasons } from './end-reasons';
import { NumberCorrect } from './number-correct';
import { Reliability } from './reliability';
import { SubscorePrecision } from './subscore-precision';

type Row<List extends keyof Report> = Report[List] extends readonly (infer One)[] ? One : never;

const three = (value: number | null): string => fixed(value, 3);
const short = (value: number | null): string => fixed(value, Number.isInteger(value) ? 0 : 1);
/** A missing bound is null, because JSON has no infinity. */
const isMet = ({ lower, upper, least, most }: Row<'attainment'>): boolean =>
  least >= (lower ?? -Infinity) - 1e-6 && most <= (upper ?? Infinity) + 1e-6;

function verdictOn(row: Row<'attainment'>): [Tone, string] {
  if (isMet(row)) return ['good', 'Met'];
  return row.soft ? ['warn', 'Missed (soft)'] : ['bad', 'Broken'];
}

const MISSES: Column<NonNullable<Report['summary']['missedConstraints']>[number]>[] = [
  { name: 'Constraint', value: ({ id, label }) => (label === null ? id : `${label} (${id})`) },
  numbers('Tests', ({ tests }) => tests),
  numbers('Mean miss', ({ meanBy }) => meanBy, short),
  numbers('Largest miss', ({ mostBy }) => mostBy, short),
];
const ABILITIES: Column<Row<'byAbility'>>[] = [
  numbers('Ability', ({ theta }) => theta, fixed),
  numbers('Tests', ({ examinees }) => examinees),
  numbers('RMSE', ({ rmse }) => rmse, three),
  numbers('Bias', ({ bias }) => bias, three),
  numbers('Mean SE', ({ meanSe }) => meanSe, three),
];
const ATTAINMENT: Column<Row<'attainment'>>[] = [
  { name: 'Constraint', value: ({ id }) => id },
  {
    name: 'Counts',
    value: ({ label, percent }) => (percent ? `${label}, in percent` : label),
    width: 200,
  },
  numbers('At least', ({ lower }) => lower, short),
  numbers('At most', ({ upper }) => upper, short),
  numbers('Lowest', ({ least }) => least, short),
  numbers(
    'Mean',
    ({ mean }) => mean,
    (value) => fixed(value, 1),
  ),
  numbers('Highest', ({ most }) => most, short),
  {
    name: 'Result',
    value: (row) => verdictOn(row)[1],
    show: (row) => <Tag tone={verdictOn(row)[0]}>{verdictOn(row)[1]}</Tag>,
  },
];
const fieldTestColumns = (items: Report['fieldTest']): Column<Row<'fieldTest'>>[] => [
  { name: 'Item', value: ({ itemId }) => itemId },
  { name: 'Status', value: ({ status }) => status, show: FieldTestStatus },
  numbers('Responses', ({ n }) => n),
  ...parametersIn(items).map((name): Column<Row<'fieldTest'>> => ({
    name,
    number: true,
    value: (item) => item[name]?.mean ?? null,
    show: (item) => estimate(item[name]),
  })),
  { name: 'Reason', value: ({ reason }) => reason },
];
const ALERTS: Column<Row<'alerts'>>[] = [
  { name: 'Alert', value: ({ kind }) => alertKind(kind), width: 160 },
  { name: 'Subject', value: ({ subject }) => subject },
  { name: 'Id', value: ({ subjectId }) => subjectId },
  numbers('After tests', ({ afterTests }) => afterTests),
  { name: 'Evidence', value: ({ message }) => message, width: 280 },
];

export function RunReport({ report }: { report: Report }): ReactNode {
  const {
    summary,
    byAbility: rows,
    items,
    maxRate,
    attainment,
    fieldTest,
    alerts,
    alertCounts,
    assembled,
  } = report;
  const known = summary.rmse !== null;
  const groupAlerts = alertCounts.group ?? 0;
  const allAlerts = alertCounts.item + alertCounts.examinee + groupAlerts;
  const error = { name: 'Mean standard error', rows, measure: 'meanSe' } as const;
  const recovery = PARAMETERS.map((name) => ({
    name,
    points: fieldTest.flatMap((item) => {
      const [found, truth] = [item[name], item.truth?.[name]];
      return found?.sd && truth !== undefined && item.status !== 'retracted'
        ? [{ ...found, truth }]
        : [];
    }),
  })).filter(({ points }) => points.length > 0);
  const place = (_: unknown, k: number): number => k;
  return (
    <>
      <div className="figures">
        <Figure label="Tests" value={whole(summary.examinees)} />
        {known && (
          <Figure
            label="RMSE"
            value={three(summary.rmse)}
            note={`with a bias of ${three(summary.bias)}`}
          />
        )}
        <Figure label="Mean standard error" value={three(summary.meanSe)} />
        <Reliability {...summary} />
        <Figure
          label="Highest exposure"
          value={percent(summary.maxUnforcedExposure, 1)}
          note={`${percent(summary.unusedShare)} unused, ${percent(summary.overlap)} overlap`}
        />
        {summary.meanLength % 1 > 0 && (
          <Figure label="Mean length" value={fixed(summary.meanLength, 1)} />
        )}
        {summary.outOfTime !== null && (
          <Figure label="Out of time" value={percent(summary.outOfTime, 1)} />
        )}
        {summary.correctLevel !== null && (
          <Figure label="At the right level" value={percent(summary.correctLevel, 1)} />
        )}
        {assembled && <Figure label="Blueprint violations" value={whole(summary.violations)} />}
        <Figure
          label="Alerts"
          value={whole(allAlerts)}
          note={`${counted(alertCounts.item, 'item')}, ${counted(alertCounts.examinee, 'test')}${groupAlerts > 0 ? `, ${counted(groupAlerts, 'group')}` : ''}`}
        />
      </div>
      <div className="panels">
        <Panel title={known ? 'RMSE by ability' : 'Standard error by ability'}>
          <ByAbilityChart
            known={known}
            axis={known ? 'RMSE' : 'Standard error'}
            curves={known ? [{ name: 'RMSE', rows, measure: 'rmse' }, error] : [error]}
          />
        </Panel>
        {known && (
          <Panel title="Bias by ability">
            <ByAbilityChart
              known
              axis="Estimate less true ability"
              curves={[{ name: 'Bias', rows, measure: 'bias' }]}
            />
          </Panel>
        )}
        <Panel title="Exposure">
          <ExposureChart
            items={items}
            maxRate={assembled ? maxRate : 1}
            chanceRate={report.chanceRate ?? maxRate}
          />
        </Panel>
        <Panel title="By ability">
          <DataTable
            name="By ability"
            height={240}
            rows={rows}
            columns={
              known ? ABILITIES : ABILITIES.filter(({ name }) => name !== 'RMSE' && name !== 'Bias')
            }
            keyOf={place}
            empty=""
          />
        </Panel>
      </div>
      <EndReasons summary={summary} />
      <NumberCorrect report={report} />
      <SubscorePrecision subscores={summary.subscores} />
      {assembled && (
        <Panel
          title="Blueprint attainment"
          note="The lowest, mean and highest value over all the complete tests."
        >
          <DataTable
            name="Blueprint attainment"
            rows={attainment}
            columns={ATTAINMENT}
            keyOf={place}
            empty="The blueprint bounds no count or sum but the length."
          />
        </Panel>
      )}
      {summary.missedConstraints && (
        <Panel
          title="Soft constraints missed"
          note="A constraint with a weight may be missed, at that cost for each unit."
        >
          <DataTable
            name="Soft constraints missed"
            rows={summary.missedConstraints}
            columns={MISSES}
            keyOf={place}
            empty="No test missed one."
          />
        </Panel>
      )}
      {fieldTest.some(({ n }) => n > 0) && (
        <Panel
          title="Field test"
          note={
            recovery.length > 0
              ? 'Estimates with their 95% intervals, against the true values. On the dashed line they are equal.'
              : 'Estimates are posterior means ± one SD.'
          }
        >
          <div className="panels" data-three style={{ marginBottom: 12 }}>
            {recovery.map(({ name, points }) => (
              <RecoveryChart key={name} parameter={name} points={points} />
            ))}
          </div>
          <DataTable
            name="Field-test items"
            height={360}
            rows={fieldTest}
            columns={fieldTestColumns(fieldTest)}
            keyOf={place}
            empty=""
          />
        </Panel>
      )}
      <Panel
        title="Alerts"
        note={
          alerts.length < allAlerts ? 'Of those on examinees, only the first are here.' : undefined
        }
      >
        <DataTable
          name="Alerts"
          rows={alerts}
          columns={ALERTS}
          keyOf={place}
          sort={{ by: 'Subject', descending: true }}
          empty="No alert was raised."
        />
      </Panel>
    </>
  );
}
