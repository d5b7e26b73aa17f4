export { isReportName, REPORTS, type ReportName } from './registry';
export { ReportOptionError, runReport, type Report, type TestSelection } from './report';
