import { constraintName } from '@umbra/blueprint';
import type { DifReport } from '@umbra/dif';
import type { GroupResult } from '@umbra/forensics';
import type { Program } from '@umbra/program';
import { optionalScoreColumns, SCORE_COLUMNS } from '@umbra/scoring';
import {
  finishedTest,
  ReportBuilder,
  reportedAlertOf,
  type Report,
  type ReportedAlert,
  totalSeconds,
  type SimulatedServices,
  type SimulationSummary,
  type TestRecord,
} from '@umbra/simulation';
import { abbreviatedList, csvLines, type Cell } from '@umbra/tables';
import { fieldTestRows, fieldTestSummary, type FieldTestSummary } from './field-test-file';
import type { WrongKey } from './option-analysis';
import type { Append } from './output-folder';
import { reportPage } from './report-page';
import { describeScreening, type ScreeningSummary } from './screening-files';

export const RESULT_FILES = [
  'examinees.csv',
  'responses.csv',
  'items.csv',
  'field-test.csv',
  'alerts.csv',
  'summary.json',
  'report.html',
] as const;

export interface Findings {
  readonly fieldTest: FieldTestSummary | null;
  readonly alerts: Report['alertCounts'];
  readonly screening?: ScreeningSummary;
  readonly quarantined: readonly string[];
  readonly settings: Program['settings'];
}

export function describeFindings(
  summary: Findings & Pick<SimulationSummary, 'missedConstraints'>,
): [string, string][] {
  const { fieldTest, alerts, screening, quarantined } = summary;
  const onGroups = alerts.group ? `, ${alerts.group} on groups` : '';
  const lines: [string, string][] = [
    ['Alerts', `${alerts.item} on items, ${alerts.examinee} on examinees${onGroups}`],
    ...(screening ? describeScreening(screening) : []),
  ];
  if (quarantined.length > 0) lines.push(['In quarantine', abbreviatedList(quarantined)]);
  if (fieldTest)
    lines.push([
      'Field-test items',
      Object.entries(fieldTest)
        .map(([status, count]) => `${count} ${status}`)
        .join(', '),
    ]);
  return [...describeMissed(summary), ...lines];
}

function describeMissed({
  missedConstraints = [],
}: Pick<SimulationSummary, 'missedConstraints'>): [string, string][] {
  return missedConstraints.map((missed) => [
    `Missed ${constraintName(missed)}`,
    `in ${missed.tests} of the tests, by ${missed.meanBy.toFixed(2)} on average and ${missed.mostBy} at most`,
  ]);
}

export function describeReliability({
  reliability,
  trueReliability,
  classification: { accuracy, consistency },
}: Pick<SimulationSummary, 'reliability' | 'trueReliability' | 'classification'>): [
  string,
  string,
][] {
  const percent = (share: number | null): string => `${(100 * Number(share)).toFixed(1)}%`;
  const byTruth =
    trueReliability === null ? '' : ` (${trueReliability.toFixed(3)} by the true abilities)`;
  const lines: [string, string][] = [];
  if (reliability !== null) lines.push(['Reliability', `${reliability.toFixed(3)}${byTruth}`]);
  if (accuracy !== null)
    lines.push([
      'Classification',
      `accuracy ${percent(accuracy)}, consistency ${percent(consistency)}`,
    ]);
  return lines;
}

export function describeSubscores({
  subscores,
}: Pick<SimulationSummary, 'subscores'>): [string, string][] {
  return subscores.map(({ name, meanAnswered, meanSe, bands }) => [
    `Subscore ${name}`,
    meanSe === null
      ? 'no test had one of its items'
      : [
          `${meanAnswered?.toFixed(1)} items`,
          `mean standard error ${meanSe.toFixed(3)}`,
          ...Object.entries(bands ?? {}).map(
            ([band, share]) => `${(100 * share).toFixed(0)}% ${band}`,
          ),
        ].join(', '),
  ]);
}

/** The row on an equated number correct, if there is one. */
export function describeNumberCorrect({
  numberCorrect,
}: Pick<SimulationSummary, 'numberCorrect'>): [string, string][] {
  if (!numberCorrect) return [];
  const [test, form] = [numberCorrect.test, numberCorrect.form].map(
    ({ mean, sd }) => `mean ${mean.toFixed(2)}, SD ${sd.toFixed(2)}`,
  );
  return [['Number correct', `${test} (reference form: ${form})`]];
}

export interface Run<Facts> {
  readonly program: Program;
  readonly forced: readonly string[];
  /** The simulated services must have processed each record by the time that it is read here. */
  readonly services: SimulatedServices;
  /** The report's heading. */
  readonly title: string;
  readonly thetas?: readonly number[];
  readonly dif?: DifReport;
  readonly wrongKeys?: readonly WrongKey[];
  /** Is called after the last test, for what only the whole log shows. */
  readonly screen?: () => Promise<{
    alerts: readonly ReportedAlert[];
    groups: readonly GroupResult[];
    summary: ScreeningSummary;
  }>;
  /** Further fields for the summary, such as the seed. */
  readonly facts: Facts;
}

/** Writes the tests as they come, so that memory does not grow with their number. */
export async function writeResults<Facts extends object>(
  append: Append<(typeof RESULT_FILES)[number]>,
  { program, forced, services, title, thetas, dif, wrongKeys, screen, facts }: Run<Facts>,
  records: AsyncIterable<TestRecord> | Iterable<TestRecord>,
  onTest: () => void,
): Promise<Omit<SimulationSummary, keyof Facts> & Facts & Findings> {
  const { itemIds, settings } = program;
  const reporter = new ReportBuilder(program, services, forced, thetas);
  const { tally } = reporter;
  const optional = optionalScoreColumns([settings.scores]);
  const isSimulated = services.truth !== null;
  // `umbra score` needs to know which tests were ended at the time limit.
  const withStatus = isSimulated && settings.time.limitSeconds !== null;
  await append(
    'examinees.csv',
    csvLines([
      [
        ...'examinee_id,true_theta,theta,se,length,at_bound,staged,seconds,true_speed'.split(','),
        ...SCORE_COLUMNS.header,
        ...optional.header,
        ...(isSimulated ? ['end_reason'] : []),
      ],
    ]),
  );
  await append(
    'alerts.csv',
    'subject,subject_id,kind,statistic,threshold,after_examinees,since_examinees,message\n',
  );

  await append(
    'responses.csv',
    `examinee_id,position,item_id,role,score,seconds,theta,se${withStatus ? ',session_status' : ''}${services.hasOptions ? ',option' : ''}\n`,
  );

  const appendAlert = async (alert: ReportedAlert): Promise<void> => {
    const { subject, subjectId, kind, statistic, threshold, afterTests, since, message } = alert;
    const row = [subject, subjectId, kind, statistic, threshold, afterTests, since, message];
    await append('alerts.csv', csvLines([row]));
  };

  for await (const record of records) {
    const { id, trueTheta, estimate, responses } = record;
    reporter.add(record);
    await append(
      'examinees.csv',
      csvLines([
        [
          id,
          trueTheta,
          estimate.theta,
          estimate.se,
          responses.length,
          estimate.atBound,
          record.conduct,
          totalSeconds(record),
          record.trueSpeed,
          ...SCORE_COLUMNS.cells(record.outcome),
          ...optional.cells(record.outcome),
          ...(record.endReason ? [record.endReason] : []),
        ],
      ]),
    );
    const status = withStatus ? [record.endReason === 'time' ? 'abandoned' : 'completed'] : [];
    const rows = responseRows(program, record, (option) => [
      ...status,
      ...(services.hasOptions ? [option ?? null] : []),
    ]);
    await append('responses.csv', csvLines(rows));
    for (const finding of services.findings) await appendAlert(reportedAlertOf(finding, id));
    onTest();
  }
  const screened = await screen?.();
  for (const alert of screened?.alerts ?? []) {
    reporter.addAlert(alert);
    await appendAlert(alert);
  }

  const report = reporter.report();
  const summary = {
    ...report.summary,
    fieldTest: fieldTestSummary(services),
    alerts: report.alertCounts,
    quarantined: services.quarantined.map((item) => itemIds[item]),
    ...(screened && { screening: screened.summary }),
    forced,
    ...facts,
    settings,
  };
  const items = itemIds.map((id, item) => [
    id,
    tally.administered[item],
    tally.administered[item] / summary.examinees,
    forced.includes(id),
    stagedFor(services, item),
  ]);
  await append(
    'items.csv',
    csvLines([['item_id', 'administered', 'exposure_rate', 'forced', 'staged'], ...items]),
  );
  await append('field-test.csv', csvLines(fieldTestRows(services, summary.examinees, wrongKeys)));
  await append('summary.json', `${JSON.stringify(summary, null, 2)}\n`);
  await append(
    'report.html',
    await reportPage({ title, runs: [{ name: title, report }], groups: screened?.groups, dif }),
  );
  return summary;
}

function stagedFor({ truth }: SimulatedServices, item: number): string | null {
  return (
    (['leak', 'drift'] as const).find((trouble) =>
      truth?.staging?.[trouble]?.items.includes(item),
    ) ?? null
  );
}

/** `lastCells` gives the columns that only some runs have. */
function responseRows(
  program: Program,
  record: TestRecord,
  lastCells: (option?: string) => Cell[],
): Cell[][] {
  const named = finishedTest(program, record.id, record);
  const rows: Cell[][] = [];
  for (const [role, responses, names] of [
    ['operational', record.responses, named.responses],
    ['field-test', record.fieldTest?.responses ?? [], named.fieldTest?.responses ?? []],
  ] as const) {
    responses.forEach(({ position, score, option, seconds, estimate: { theta, se } }, k) => {
      const coded = score + program.settings.lowestScore;
      rows[position - 1] = [
        record.id,
        position,
        names[k].itemId,
        role,
        coded,
        seconds,
        theta,
        se,
        ...lastCells(option),
      ];
    });
  }
  for (const item of record.missing ?? [])
    rows.push([
      record.id,
      null,
      program.itemIds[item],
      'missing',
      null,
      null,
      null,
      null,
      ...lastCells(),
    ]);
  return rows;
}
