export {
  administer,
  finishedTest,
  secondsIn,
  type Conditions,
  type TestRecord,
} from './administer';
export { runCohorts, runnerOn, warmUp, warmUpSize, type Runner } from './cohorts';
export { replayedExaminees, simulatedExaminees, type Simulee } from './simulees';
export { Tally, type Summary } from './tally';
export { SimulatedServices } from './services';
export { answerTo, conductOf, truthOf, type Staging, type Truth } from './truth';
export { recordedTest } from './recorded';
export { Reporter, type AbilityRow, type Report } from './report';
