import { difReport } from './dif.report';

/** Every report, by the name that it has in the API. */
export const REPORTS = {
  dif: difReport,
};

export type ReportName = keyof typeof REPORTS;

export function isReportName(name: string): name is ReportName {
  return Object.hasOwn(REPORTS, name);
}
