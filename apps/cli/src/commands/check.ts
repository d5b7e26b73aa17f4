import { diagnose, EMPTY_DIAGNOSIS, loadSolver } from '@umbra/assembly';
import { constraintName } from '@umbra/blueprint';
import { MAX_UPLOAD_MEGABYTES, type Program } from '@umbra/program';
import { diagnoseSubPools } from '@umbra/session';
import { abbreviatedList, counted, InputError } from '@umbra/tables';
import type { Command } from 'commander';
import { folderCommand, type FolderOptions } from '../arguments';
import { isBatteryFolder } from '../battery/is-battery-folder';
import { readProgramFolder } from '../files';
import { CommandInput } from '../input';
import { printJson, printProblems, printTable } from '../print';
import { printReading } from '../print-reading';
import type { CheckResult } from '../results';

export function addCheck(umbra: Command): void {
  folderCommand(umbra, 'check', "find every problem in a program's files and blueprint", [
    'examples/literacy',
    'examples/literacy --set exposure.maxRate=0.1 --json',
  ]).action(check);
}

export async function checkFolder(
  input: CommandInput,
  folder: string,
  options: FolderOptions,
): Promise<{ program: Program | null; result: CheckResult }> {
  let problems: InputError['problems'] = input.problems.all;
  let program: Program | null = null;
  try {
    program = await input.program(folder, options);
    await warnIfTooLargeToUpload(folder, input);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems = error.problems;
  }
  const findings = program
    ? diagnose(
        await loadSolver(),
        program,
        { maxRate: program.settings.exposure.maxRate, unusable: true },
        input.problems,
      )
    : EMPTY_DIAGNOSIS;
  const pools = program ? diagnoseSubPools(await loadSolver(), program, input.problems) : [];
  const ok = problems.every(({ severity }) => severity !== 'error');
  return {
    program,
    result: {
      ok,
      items: program?.items.length ?? null,
      length: program?.blueprint.length ?? null,
      minLength: program?.blueprint.minLength ?? null,
      listColumns: [
        ...new Set(
          [program?.blueprint, program?.fieldTest?.blueprint].flatMap(
            (one) => one?.listColumns ?? [],
          ),
        ),
      ],
      reading: program?.reading ?? null,
      problems,
      ...findings,
      pools,
    },
  };
}

async function warnIfTooLargeToUpload(folder: string, { problems }: CommandInput): Promise<void> {
  const files = await readProgramFolder(folder);
  const megabytes = files.reduce((sum, { bytes }) => sum + bytes.length, 0) / 2 ** 20;
  if (megabytes > MAX_UPLOAD_MEGABYTES)
    problems.warning(
      { file: folder },
      `The files have ${Math.ceil(megabytes)} MB together, and \`umbra publish\` takes at most ${MAX_UPLOAD_MEGABYTES}.`,
    );
}

async function check(folder: string, options: FolderOptions): Promise<void> {
  if (isBatteryFolder(folder))
    return (await import('../battery/check-battery')).checkBattery(folder, options, checkFolder);
  const { program, result } = await checkFolder(new CommandInput(), folder, options);
  const { problems } = result;
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) process.exitCode = 1;
  if (options.json) return printJson(result);
  printProblems(problems);
  const facts: [string, string | number][] = [];
  if (program) {
    const { items, blueprint, settings } = program;
    printReading(program.reading);
    facts.push(
      ['Items', items.length],
      ['Stimuli', blueprint.stimuli.length],
      ['Test length', [...new Set([blueprint.minLength, blueprint.length])].join(' to ')],
    );
    if (settings.lowestScore !== 0) facts.push(['Lowest score', settings.lowestScore]);
    if (program.fieldTest) facts.push(['Field-test items', program.fieldTest.items.length]);
    const newSets = (program.fieldTest?.sets ?? []).filter(({ stimulus }) => stimulus < 0);
    if (newSets.length > 0)
      facts.push([
        'New sets',
        abbreviatedList(
          newSets.map(({ id, items: own }) => `${id} (${counted(own.length, 'item')})`),
        ),
      ]);
  }
  const lists = {
    'Read as lists': result.listColumns,
    'In conflict': result.conflict.map((id) =>
      constraintName(program?.blueprint.constraints.find((one) => one.id === id) ?? { id }),
    ),
    'In every test': result.forced,
    'Never given': result.unusable,
  };
  for (const [label, ids] of Object.entries(lists))
    if (ids.length > 0) facts.push([label, abbreviatedList(ids, 100)]);
  for (const { name, items, conflict, exposureFloor } of result.pools) {
    const floor = exposureFloor === null ? '' : `, highest exposure at least ${exposureFloor}`;
    const verdict =
      conflict.length > 0 ? `in conflict: ${abbreviatedList(conflict, 100)}` : `feasible${floor}`;
    facts.push([`Pool ${name}`, `${counted(items, 'item')}, ${verdict}`]);
  }
  const warnings = counted(problems.length - errors, 'warning');
  printTable([
    ...facts,
    [
      'Result',
      errors > 0
        ? `not usable: ${counted(errors, 'error')}, ${warnings}`
        : `ready, with ${warnings}`,
    ],
  ]);
}
