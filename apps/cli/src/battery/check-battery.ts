import type { Battery } from '@umbra/battery';
import type { Program } from '@umbra/program';
import { counted, InputError, Problems, type Problem } from '@umbra/tables';
import type { FolderOptions } from '../arguments';
import { CommandInput } from '../input';
import { print, printJson, printProblems, printTable } from '../print';
import type { CheckResult } from '../results';
import {
  addProgramProblems,
  completeBattery,
  programOverrides,
  readBatteryFolder,
} from './battery-folder';

type CheckProgram = (
  input: CommandInput,
  folder: string,
  options: FolderOptions,
) => Promise<{ program: Program | null; result: CheckResult }>;

interface BatteryCheck {
  readonly problems: readonly Problem[];
  readonly battery: Battery | null;
  readonly subtests: readonly (CheckResult & { readonly program: string })[];
}

/** `umbra check` on a battery: checks each of its programs, and then the battery. */
export async function checkBattery(
  path: string,
  options: FolderOptions,
  checkProgram: CheckProgram,
): Promise<void> {
  const result = await findProblems(path, options, checkProgram).catch((error): BatteryCheck => {
    if (!(error instanceof InputError)) throw error;
    return { problems: error.problems, battery: null, subtests: [] };
  });
  const { problems, battery, subtests } = result;
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) process.exitCode = 1;
  if (options.json) return printJson({ ok: errors === 0, ...result });

  printProblems(problems);
  if (battery) printSubtests(battery, subtests);
  const warnings = counted(problems.length - errors, 'warning');
  const verdict = errors > 0 ? `not usable: ${counted(errors, 'error')},` : 'ready, with';
  printTable([
    ...(battery
      ? [
          ['Order', battery.order],
          ['Scoring', battery.scoring],
        ]
      : []),
    ['Result', `${verdict} ${warnings}`],
  ]);
}

async function findProblems(
  path: string,
  { set = [] }: FolderOptions,
  checkProgram: CheckProgram,
): Promise<BatteryCheck> {
  const problems = new Problems();
  const folder = await readBatteryFolder(path, set, problems);
  const programs: (Program | null)[] = [];
  const subtests: BatteryCheck['subtests'][number][] = [];
  for (const [k, own] of folder.programFolders.entries()) {
    const options = { set: programOverrides(set) };
    const { program, result } = await checkProgram(new CommandInput(), own, options);
    addProgramProblems(own, result.problems, problems);
    programs.push(program);
    subtests.push({ program: folder.definition.programs[k], ...result });
  }
  const battery = programs.every((program) => program !== null)
    ? completeBattery(folder, programs, problems)
    : null;
  return { problems: problems.all, battery, subtests };
}

function printSubtests({ means, covariance }: Battery, subtests: BatteryCheck['subtests']): void {
  const sds = covariance.map((cells, k) => Math.sqrt(cells[k]));
  printTable([
    ['Subtest', 'Items', 'Length', 'Mean', 'SD', 'Correlations'],
    ...subtests.map(({ program, items, minLength, length }, k) => [
      program,
      String(items),
      [...new Set([minLength, length])].join(' to '),
      means[k].toFixed(2),
      sds[k].toFixed(2),
      covariance[k].map((value, j) => (value / sds[k] / sds[j]).toFixed(2)).join(' '),
    ]),
  ]);
  print('');
}
