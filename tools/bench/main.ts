// npm run bench [-- NAME...]. Run it on an otherwise idle machine.
import { cpus } from 'node:os';
import { DATA, hasData } from '@umbra/testing';
import { assignment } from './assignment';
import { bankStart } from './bank-start';
import { batteryGain } from './battery';
import { calibrationRecovery } from './calibrate/recovery';
import { calibrationSize, calibrationSpeed } from './calibrate/speed';
import { bayesUpdate, fieldTest, pilotItems } from './calibration';
import { corrections } from './corrections';
import { dif } from './dif';
import { equating } from './equating';
import { families } from './families';
import { faults } from './faults';
import { firstSession } from './first-session';
import { formats, timeControl } from './formats';
import { goals } from './goals';
import { growth } from './growth';
import { copying } from './copying';
import { honest } from './honest';
import { licensure } from './licensure';
import { live } from './live';
import { longLog } from './long-log';
import { model } from './model';
import { morning } from './morning';
import { poolAssembly } from './pool-assembly';
import { suspects } from './real-exam';
import { realPairs } from './real-pairs';
import { recalibration } from './recalibration';
import { replicas } from './replicas';
import { leaks } from './security';
import { exposure, memory, precision } from './simulations';
import { size } from './size';
import { soak } from './soak';
import { passages, step } from './step';
import { sympsonHetter } from './sympson-hetter';
import { reportAccuracy } from './technical-report/accuracy';
import { reportItemFit } from './technical-report/item-fit';
import { reportSizeLive, reportSizeOnFile } from './technical-report/size';
import { wrongKeys } from './technical-report/wrong-keys';
import { smarter, tightPools } from './tight-pools';
import { year } from './year';

const BENCHMARKS: Record<string, () => Promise<void>> = {
  step,
  passages,
  goals,
  exposure,
  tight: tightPools,
  smarter,
  precision,
  memory,
  live,
  'first-session': firstSession,
  size,
  'long-log': longLog,
  morning,
  growth,
  replicas,
  soak,
  faults,
  corrections,
  recalibration,
  calibrate: calibrationRecovery,
  'calibrate-speed': calibrationSpeed,
  'calibrate-size': calibrationSize,
  'field-test': fieldTest,
  assignment,
  pilot: pilotItems,
  bayes: bayesUpdate,
  leaks,
  honest,
  suspects,
  copying,
  'real-pairs': realPairs,
  formats,
  licensure,
  families,
  equating,
  'sympson-hetter': sympsonHetter,
  pools: poolAssembly,
  year,
  'bank-start': bankStart,
  battery: batteryGain,
  time: timeControl,
  dif,
  report: reportAccuracy,
  'report-fit': reportItemFit,
  'wrong-keys': wrongKeys,
  'report-size': reportSizeOnFile,
  'report-live': reportSizeLive,
  model,
};

const WITHOUT_DATA = [
  'faults',
  'corrections',
  'recalibration',
  'calibrate',
  'calibrate-size',
  'report-fit',
  'report-size',
  'report-live',
  'growth',
  'copying',
  'model',
];

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.filter((name) => !Object.hasOwn(BENCHMARKS, name));
const lacksData = !hasData && names.some((name) => !WITHOUT_DATA.includes(name));
if (unknown.length > 0 || lacksData) {
  console.error(
    unknown.length > 0
      ? `The benchmarks are ${Object.keys(BENCHMARKS).join(', ')}.`
      : `The benchmarks need the real pools in ${DATA}.`,
  );
  process.exit(2);
}
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of names) {
  console.log(`\n## ${name}`);
  await BENCHMARKS[name]();
}
