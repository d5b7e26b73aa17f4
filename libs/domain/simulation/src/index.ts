export {
  administer,
  finishedTest,
  totalSeconds,
  type LiveParameters,
  type TestRecord,
} from './administer';
export { runCohorts, inThreadRunner, warmUp, warmUpSize, type Runner } from './cohorts';
export { replayedExaminees, simulatedExaminees, type Simulee } from './simulees';
export { SimulationTotals, type SimulationSummary } from './totals';
export { SimulatedServices } from './services';
export {
  simulateAnswer,
  behaviourOf,
  simulationTruthOf,
  type StagedIncidents,
  type SimulationTruth,
} from './truth';
export { recordedTest, wholeLogOf } from './recorded';
export {
  ReportBuilder,
  reportedAlertOf,
  type AbilityRow,
  type Report,
  type ReportedAlert,
} from './report';
export { haveSameWarmUp } from './warm-up-inputs';
