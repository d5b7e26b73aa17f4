export { batteryOf, startOptionOf, type Battery, type BatteryDefinition } from './battery';
export { BATTERY_FILE, isBatterySetting, readBatteryFile, type BatteryFile } from './battery-file';
export { BatteryTotals, type DesignSummary, type SubtestSummary } from './battery-totals';
export {
  candidateSubtests,
  expectedInformation,
  mostInformative,
  shadowTestItems,
  trialStart,
} from './next-subtest';
export { progressOf } from './progress';
export { simulateBattery, type SimulatedSubtest, type SubtestRecord } from './simulate-battery';
export { subtestPriors, type GivenSubtest } from './subtest-priors';
