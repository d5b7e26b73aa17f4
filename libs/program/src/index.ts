export { isProgramFile } from './folder';
export { loadProgram, scoringOf, type Program } from './program';
export { readResponseLog, type ExamineeRecord } from './response-log';
export { formatOverride, parseOverride, type Override } from './read-settings';
export { loadSource, sourceOf, type ProgramSource } from './source';
export type { Settings } from './settings';
