import { diagnose, loadSolver } from '@umbra/assembly';
import { assembleForm } from '@umbra/session';
import { InputError } from '@umbra/tables';
import { Option, type Command } from 'commander';
import { abilities, folderCommand, type FolderOptions } from '../arguments';
import { Input } from '../input';
import { print, printTable, printJson } from '../print';

interface AssembleOptions extends FolderOptions {
  readonly theta?: readonly number[];
}

export function addAssemble(umbra: Command): void {
  folderCommand(umbra, 'assemble', 'assemble the fixed form with the most information', [
    'examples/literacy --theta=0',
    'examples/literacy --theta=-1,0,1 --json',
  ])
    .option(
      '--theta <list>',
      'the abilities over which information is summed (default: the prior mean)',
      abilities,
    )
    .addOption(
      new Option('--objective <name>', 'what to maximise')
        .choices(['information'])
        .default('information'),
    )
    .addOption(new Option('--forms <n>', 'how many forms').choices(['1']).default('1'))
    .action(assemble);
}

async function assemble(folder: string, options: AssembleOptions): Promise<void> {
  const input = new Input();
  const program = await input.program(folder, options);
  const solver = await loadSolver();
  const thetas = options.theta ?? [program.settings.prior.mean];
  diagnose(solver, program, null, input.problems);
  input.accept();
  const form = assembleForm(solver, program, thetas);
  if (!form) throw InputError.at({ file: program.blueprint.file }, 'No test meets the blueprint.');

  const items = form.items.map((item) => program.itemIds[item]);
  const { objective, information, optimal } = form;
  if (!optimal)
    process.stderr.write(
      'warning: The time ran out. This is the best form found, and there may be a better one.\n',
    );
  if (options.json)
    return printJson({ theta: thetas, forms: [{ items, objective, information, optimal }] });
  print(...items.map((id, k) => `${String(k + 1).padStart(3)}  ${id}`), '');
  printTable([
    ...thetas.map((theta, k) => [`Information at ${theta}`, information[k].toFixed(4)] as const),
    ['Objective', objective.toFixed(4)],
  ]);
}
