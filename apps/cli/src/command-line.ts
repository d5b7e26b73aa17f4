import { setFlagsFromString } from 'node:v8';
import { InputError } from '@umbra/tables';
import { Command, CommanderError } from 'commander';
import { addAnalyze } from './commands/analyze';
import { addAssemble } from './commands/assemble';
import { addBankCommands } from './commands/bank';
import { addCalibrate } from './commands/calibrate';
import { addCheck } from './commands/check';
import { addClientCommands } from './commands/client';
import { addCompare } from './commands/compare';
import { addDif } from './commands/dif';
import { addExamDayCommands } from './commands/exam-day';
import { addFieldTestCommands } from './commands/field-test';
import { addInit } from './commands/init';
import { addDatabaseCommands } from './commands/log';
import { addProgramControlCommands } from './commands/program-control';
import { addRecalibrate } from './commands/recalibrate';
import { addReport } from './commands/report';
import { addResultCommands } from './commands/results';
import { addRunReport } from './commands/run-report';
import { addScore } from './commands/score';
import { addScreening } from './commands/screening';
import { addServerCommands } from './commands/server';
import { addSimulate } from './commands/simulate';
import { addSplit } from './commands/split';
import { printJson, printProblems } from './print';
import { version } from './version';

const EXIT = { badInput: 1, wrongUsage: 2 };

// By default V8 optimises much of the solver after its first few calls, which takes about a second
// of processor time. With this budget a short command ends first, and a long one is as fast.
setFlagsFromString('--wasm-tiering-budget=30000000');

const umbra = new Command('umbra')
  .description('Adaptive testing by the shadow-test approach.')
  .version(version)
  .showHelpAfterError('Add --help for the options, with examples.')
  .exitOverride()
  .addHelpText(
    'after',
    `
A program is a folder with an itempool file, a constraints file and, optionally,
itemattrib, stimattrib and program.yaml.

Examples:
  umbra init my-program
  umbra check examples/literacy
  umbra simulate examples/literacy --examinees 1000 --out out
  umbra serve examples/literacy

Exit status: 0 done, 1 bad or infeasible input, 2 wrong usage.`,
  );
for (const add of [
  addInit,
  addCalibrate,
  addCheck,
  addAssemble,
  addSplit,
  addScore,
  addSimulate,
  addCompare,
  addAnalyze,
  addServerCommands,
  addClientCommands,
  addProgramControlCommands,
  addExamDayCommands,
  addResultCommands,
  addFieldTestCommands,
  addBankCommands,
  addRecalibrate,
  addReport,
  addDif,
  addScreening,
  addRunReport,
  addDatabaseCommands,
])
  add(umbra);

let wantsJson = false;
umbra.hook('preAction', (_, command) => {
  wantsJson = command.opts().json === true;
});

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await umbra.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.wrongUsage;
  } else if (error instanceof InputError) {
    printProblems(error.problems);
    if (wantsJson) printJson({ ok: false, problems: error.problems });
    process.exitCode = EXIT.badInput;
  } else {
    throw error;
  }
}
