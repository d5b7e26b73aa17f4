export { isProgramFile } from './folder';
export { loadProgram, scoringOf, type Program } from './program';
export { readResponseLog, type ExamineeRecord } from './response-log';
export { parseOverride, type Override } from './read-settings';
export type { Settings } from './settings';
