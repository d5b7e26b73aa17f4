export {
  readCalibrationLog,
  type CalibrationLog,
  type CalibrationLogOptions,
} from './calibration/read-calibration-log';
export { readSeenItems, type SeenItems } from './seen-items/read-seen-items';
export { readModelFile } from '@umbra/program';
export type { LogOptions } from './log-reader';
export { formatCorrectedParameters, type ResponseRole } from './optional-columns';
export { isPlainReading, LEFT_OUT, type LogReading } from './log-reading';
export { readResponseLog, streamResponseLog } from './read';
export type { LoggedTest, LoggedTests } from './logged-test';
