export {
  clipped,
  emptyBook,
  learnTimes,
  stateTimes,
  timesSoFar,
  type TimeBook,
  type TimedResponse,
} from './book';
export {
  drawSeconds,
  SPEED_SD,
  speedOf,
  speedWithout,
  type Speed,
  type Timed,
  type TimeParameters,
} from './model';
export { addTime, emptyTally, timeParametersOf, type TimeTally } from './tally';
