export {
  CLIP_SDS,
  clippedSeconds,
  emptyTimeParameters,
  learnTimeParameters,
  programTimeParametersSchema,
  RESPONSES_TO_USE,
  setStatedTimeParameters,
  currentTimeParameters,
  type ProgramTimeParameters,
  type TimedResponse,
} from './program-times';
export {
  drawSeconds,
  SPEED_SD,
  speedOf,
  speedWithout,
  timeParametersSchema,
  type Speed,
  type TimedObservation,
  type TimeParameters,
} from './model';
export {
  addTime,
  emptyLogTimeSums,
  logTimeSumsSchema,
  timeParametersOf,
  type LogTimeSums,
} from './log-time-sums';
