export { Checker } from './checker';
export { DATA, filesOf, hasData, POOLS, readFolder, reference, type Files } from './data';
export { plainLog, plainProgramFiles } from './plain-log';
export { PlainExam, type ExamDesign, type PlainAttempt, type PlainPerson } from './plain-exam';
export {
  PLAIN_TIME,
  plainCalibration,
  plainFixedItems,
  plainFixedTests,
  type FixedTestDesign,
  type PlainFixedTest,
} from './plain-fixed-test';
export { plainMip } from './plain-mip';
export { plainEap, type PlainItem } from './plain-scorer';
export { randomProgram, subsets, uniforms } from './random-program';
export {
  plainAdaptiveTests,
  plainBank,
  plainLogLikelihood,
  plainNormal,
  plainProbabilities,
  plainScore,
  type PlainTest,
  type TrueItem,
} from './plain-responses';
export { fieldTestSetFaults, type FieldTestRules, type ItemRow } from './set-checker';
