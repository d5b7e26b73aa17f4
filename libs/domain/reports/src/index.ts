export { periodOf, type Period } from './period';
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
export type { TestSelection } from './selection';
