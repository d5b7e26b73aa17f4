import type { TechnicalReport } from '@umbra/reports';
import { csvOf, type Table } from './columns';
import { curvesTable, difSummaryTable, difTable, itemsTable } from './tables/items';
import { optionsCsvOf } from './tables/options';
import * as scores from './tables/scores';
import * as tests from './tables/tests';

function file<Row>(
  tableOf: (report: TechnicalReport) => Table<Row>,
): (report: TechnicalReport) => string {
  return (report) => csvOf(tableOf(report));
}

/** Every file is always written, so that a script can count on it. */
export const CSV_FILES = {
  'summary.csv': file(scores.summaryTable),
  'versions.csv': file(tests.versionsTable),
  'left-out.csv': file(tests.leftOutTable),
  'left-out-tests.csv': file(tests.leftOutTestsTable),
  'variables.csv': file(tests.variablesTable),
  'scores.csv': file(scores.scoresTable),
  'score-bands.csv': file(scores.bandsTable),
  'levels.csv': file(scores.levelsTable),
  'lengths.csv': file((report) => tests.lengthsTable(report, 'lengths')),
  'minutes.csv': file((report) => tests.lengthsTable(report, 'minutes')),
  'endings.csv': file(tests.endingsTable),
  'reliability.csv': file(scores.reliabilityTable),
  'errors-at-cuts.csv': file(scores.cutErrorsTable),
  'classification.csv': file(scores.classificationTable),
  'classification-at-cuts.csv': file(scores.cutsTable),
  'blueprint.csv': file(tests.blueprintTable),
  'pool-use.csv': file(tests.poolTable),
  'exposure.csv': file(tests.exposureTable),
  'months.csv': file(scores.monthsTable),
  'levels-by-month.csv': file(scores.levelsByMonthTable),
  'items.csv': file((report) => itemsTable(report, 'operational')),
  'field-test-items.csv': file((report) => itemsTable(report, 'field-test')),
  'item-curves.csv': file(curvesTable),
  'options.csv': optionsCsvOf,
  'dif-summary.csv': file(difSummaryTable),
  'dif.csv': file(difTable),
};

export type CsvFileName = keyof typeof CSV_FILES;
