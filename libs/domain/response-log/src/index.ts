export type { LogOptions } from './log-reader';
export { formatCorrectedParameters, type ResponseRole } from './optional-columns';
export { readResponseLog } from './read';
export type { LoggedTest } from './logged-test';
