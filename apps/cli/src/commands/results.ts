import { parseNumber } from '@umbra/tables';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { wholeNumber } from '../arguments';
import type { CorrectOptions } from '../live/corrections';
import { actionCommand } from './action';
import { httpCommand } from './http-command';

const PROGRAM_HELP = "the program's id";
const SESSION_HELP = "the session's id";

/** The commands that read and revise the results in a running system. */
export function addResultCommands(umbra: Command): void {
  const results = httpCommand(umbra, 'results', 'list every result and revision, in order', [
    'literacy',
    'literacy --after CURSOR --json',
  ])
    .argument('<program>', PROGRAM_HELP)
    .option('--after <cursor>', 'only those after the cursor that an earlier call gave')
    .option('--limit <n>', 'at most this many (default: all)', wholeNumber(1, 1e9));
  results.action(async (program: string) =>
    (await import('../live/results')).listResults(program, results.opts()),
  );

  addCorrectionCommands(umbra);
  addSessionCommands(umbra);

  const erase = actionCommand(
    umbra,
    'erase',
    "erase an examinee's identifier in every program, which cannot be undone",
    ['candidate-1 --reason "Request 2027-114."'],
  )
    .argument('<examinee>', "the examinee's id")
    .option('--reason <text>', 'why, for the log');
  erase.action(async (id: string) => (await import('../live/erase')).erase(id, erase.opts()));
}

function addCorrectionCommands(umbra: Command): void {
  const correct = actionCommand(
    umbra,
    'correct',
    'correct how an item is scored, in every test that has it',
    [
      'literacy A17 --action drop --reason "Two options are right." --dry-run',
      'literacy A17 --action rekey --answer-key C --reason "The key said B."',
      'literacy A17 --action rescore --scores 0=1,1=0 --reason "The key was wrong."',
      'literacy A17 --action rescore --parameter a=1.2 --parameter b=-0.4 --reason "Recalibrated."',
      'literacy A17 --action restore --reason "The item was sound."',
    ],
  )
    .argument('<program>', PROGRAM_HELP)
    .argument('<item>', "the item's id")
    .addOption(
      new Option(
        '--action <action>',
        'credit gives everyone full marks; restore undoes a correction',
      )
        .choices(['drop', 'credit', 'rescore', 'rekey', 'restore'])
        .makeOptionMandatory(),
    )
    .addOption(reasonOption())
    .option(
      '--parameter <name=value>',
      'with rescore, a corrected a, b, c or d; give several steps as b=-0.5,0.7 (repeatable)',
      addParameter,
    )
    .option(
      '--scores <from=to,...>',
      'with rescore, the score that counts for each recorded score',
      addScoreMapping,
    )
    .option('--answer-key <options>', 'with rekey, the options that are right, as C or A,C')
    .option(
      '--started-before <time>',
      'spare the sessions that start from this time on, as 2027-03-01T09:00:00Z',
    )
    .option('--limit <n>', 'the most tests that a dry run lists', wholeNumber(0, 200_000), 20)
    .option('--no-wait', 'return before the results are revised');
  correct.action(async (program: string, item: string) =>
    (await import('../live/corrections')).correct(program, item, correct.opts()),
  );

  const list = httpCommand(
    umbra,
    'corrections',
    "list a program's corrections, with their progress",
    ['literacy', 'literacy --changes 1'],
  )
    .argument('<program>', PROGRAM_HELP)
    .option(
      '--changes <number>',
      'list the results that this correction has changed',
      wholeNumber(1, 1e6),
    );
  list.action(async (program: string) =>
    (await import('../live/corrections')).listCorrections(program, list.opts()),
  );
}

function addSessionCommands(umbra: Command): void {
  const setScore = actionCommand(
    umbra,
    'set-score',
    'settle a pending score, or change a recorded one',
    ['SESSION 7 3 --reason "Marked by two raters."'],
  )
    .argument('<session>', SESSION_HELP)
    .argument('<position>', "the response's place in the test, from 1", wholeNumber(1, 1e6))
    .argument('<score>', "counted from the program's lowestScore", wholeNumber(0, 1e6))
    .addOption(reasonOption());
  setScore.action(async (id: string, position: number, score: number) =>
    (await import('../live/revisions')).setScore({ id, position }, score, setScore.opts()),
  );

  const invalidate = actionCommand(umbra, 'invalidate', "void a session's result", [
    'SESSION --reason "Used a phone."',
  ])
    .argument('<session>', SESSION_HELP)
    .addOption(reasonOption());
  invalidate.action(async (id: string) =>
    (await import('../live/revisions')).invalidate(id, invalidate.opts()),
  );

  const reinstate = actionCommand(umbra, 'reinstate', 'take an invalidation back', [
    'SESSION --reason "The appeal was upheld."',
  ])
    .argument('<session>', SESSION_HELP)
    .addOption(reasonOption());
  reinstate.action(async (id: string) =>
    (await import('../live/revisions')).reinstate(id, reinstate.opts()),
  );
}

function reasonOption(): Option {
  return new Option('--reason <text>', 'why, for the history of each result').makeOptionMandatory();
}

function addParameter(
  text: string,
  earlier: CorrectOptions['parameter'],
): CorrectOptions['parameter'] {
  const [, name, list = ''] = /^\s*([abcd])\s*=(.*)$/.exec(text) ?? [];
  const values = list.split(',').map((part) => parseNumber(part.trim(), '.'));
  if (values.includes(null) || (values.length > 1 && name !== 'b'))
    throw new InvalidArgumentError(
      'Write it as a=1.2, or as b=-0.5,0.7. The names are a, b, c and d.',
    );
  if (earlier && name in earlier) throw new InvalidArgumentError(`${name} is given twice.`);
  return { ...earlier, [name]: values.length > 1 ? values : values[0] };
}

function addScoreMapping(
  text: string,
  earlier: CorrectOptions['scores'],
): CorrectOptions['scores'] {
  const scores = { ...earlier };
  for (const part of text.split(',')) {
    const pair = /^\s*(\d+)\s*=\s*(\d+)\s*$/.exec(part);
    if (!pair) throw new InvalidArgumentError('Write it as from=to, for example 0=1,1=0.');
    const [from, to] = pair.slice(1).map(Number);
    if (from in scores) throw new InvalidArgumentError(`The score ${from} is given twice.`);
    scores[from] = to;
  }
  return scores;
}
