import { join } from 'node:path';
import { gridOf } from '@umbra/program';
import { recordedTest, SimulatedServices, type TestRecord } from '@umbra/simulation';
import type { Command } from 'commander';
import { folderCommand, keepInput, LOG_HELP, type FolderOptions } from '../arguments';
import { describeFieldTest } from '../field-test-file';
import { Input } from '../input';
import { writeOutput } from '../output-folder';
import { printJson, printTable } from '../print';
import { withProgress } from '../progress';
import { RESULT_FILES, writeResults } from '../result-files';

interface AnalyzeOptions extends FolderOptions {
  readonly out: string;
  readonly seed: string;
}

export function addAnalyze(umbra: Command): void {
  folderCommand(
    umbra,
    'analyze',
    'score a past administration, and calibrate its field-test items',
    ['examples/literacy out/responses.csv --out analysis'],
  )
    .argument('<log>', LOG_HELP)
    .requiredOption('--out <dir>', `the folder for ${RESULT_FILES.join(', ')}`)
    .option('--seed <s>', "decides the calibration's draws", '1')
    .action(analyze);
}

async function analyze(
  folder: string,
  log: string,
  options: AnalyzeOptions,
  command: Command,
): Promise<void> {
  const { out, seed } = options;
  keepInput(command, log, out, RESULT_FILES);
  const input = new Input();
  const program = await input.program(folder, options);
  const all = await input.log(log, program, { fieldTest: true });
  const examinees = all.filter(({ responses }) => responses.length > 0);
  input.warnOfUnscored(log, all);
  if (examinees.length === 0 && input.problems.errors === 0)
    input.problems.error(
      { file: log },
      'No one answered an operational item, so there is no ability to go by.',
    );
  input.accept();

  const [grid, services] = [gridOf(program), new SimulatedServices(program, null, seed)];
  function* tests(): Generator<TestRecord> {
    for (const examinee of examinees) {
      const test = recordedTest(program, grid, examinee);
      services.add(test);
      yield test;
    }
  }
  // Nothing was assembled, so these have no value.
  const facts = { seed, violations: null, msPerSelection: null, solverPaths: null };
  const summary = await writeOutput(out, RESULT_FILES, (append) =>
    withProgress('Analysing', examinees.length, (tick) =>
      writeResults(append, { program, forced: [], services, facts }, tests(), tick),
    ),
  );

  if (options.json) return printJson(summary);
  printTable([
    ['Examinees', summary.examinees],
    ['Mean standard error', summary.meanSe.toFixed(3)],
    ...describeFieldTest(summary.fieldTest),
    ['Files', join(out, `{${RESULT_FILES.join(',')}}`)],
  ]);
}
