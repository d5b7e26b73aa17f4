export { FEWEST_FOR_FIT, FLAG_LIMITS, type ItemStatistics } from './items/item-statistics';
export { MOST_BANDS, type OptionRow } from './items/option-shares';
export { WRONG_KEY_Z } from './items/wrong-key';
export { endsBeforeItBegins, periodEnd, periodOf, type Period } from './period';
export type {
  RecalibratedItem,
  Recalibration,
  RecalibrationOptions,
} from './recalibration/recalibration.report';
export type { ScoreEffect } from './recalibration/score-effect.report';
export {
  isReportName,
  REPORT_JOBS,
  REPORTS,
  type ReportJobName,
  type ReportName,
} from './registry';
export { ReportOptionError, runReport, type NamedReport, type Report } from './report';
export { MOST_LISTED, type TestSelection } from './selection';
export { Z } from './statistics/distributions';
export type { Interval } from './statistics/intervals';
export type { GroupSection } from './technical/groups';
export {
  DEFAULT_MIN_GROUP_SIZE,
  technicalReportOptions,
  type TechnicalReportOptions,
} from './technical/options';
export { FEWEST_ERRORS, NEAR_CUT, type Distribution } from './technical/scores';
export { FEWEST_FOR_PRECISION, type Headline, type Section } from './technical/section';
export type { LeftOutReason, TechnicalReport } from './technical/technical.report';
