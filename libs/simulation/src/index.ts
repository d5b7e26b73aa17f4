export { administer, answerTo, type TestRecord } from './administer';
export { runCohorts, runnerOn, warmUp, warmUpSize, type Runner } from './cohorts';
export { replayedExaminees, simulatedExaminees, type Simulee } from './simulees';
export { Tally, type Summary } from './tally';
