import { Argument, type Command } from 'commander';
import { command } from '../arguments';
import { actionCommand, REASON } from './action';
import { httpCommand } from './http-command';

const DECISIONS = { accept: 'accepted', reject: 'rejected', 'send-back': 'sent-back' } as const;

export function addFieldTestCommands(umbra: Command): void {
  const group = command(
    umbra,
    'field-test',
    "follow, extend and use a running program's field test",
    ['status literacy', 'promote literacy'],
  );
  const of = (name: string, description: string, examples: string[], kind = httpCommand): Command =>
    kind(group, name, description, examples).argument('<program>', "the program's id");
  const actions = (): Promise<typeof import('../live/field-test')> => import('../live/field-test');
  const NO_WAIT = ['--no-wait', 'return before the new version takes sessions'] as const;

  const status = of(
    'status',
    "show each item's status, estimates and review, and when the batch will be done",
    ['literacy', 'literacy --statistics', 'literacy --csv > review.csv'],
  )
    .option('--statistics', 'add item statistics, DIF and their flags, which takes longer')
    .option('--csv', 'print that whole table as CSV');
  status.action(async (id: string) =>
    (await import('../live/field-test-status')).showStatus(id, status.opts()),
  );

  const add = of(
    'add',
    'add a batch of items, in a new version',
    ['literacy fieldtest_spring.csv'],
    actionCommand,
  )
    .option(...REASON)
    .argument(
      '<files...>',
      'a fieldtest file, and perhaps a fieldtest_constraints file to replace the old one',
    )
    .option(...NO_WAIT);
  add.action(async (id: string, paths: string[]) =>
    (await actions()).addBatch(id, paths, add.opts()),
  );

  const review = of(
    'review',
    'accept, reject or send back items, or a set',
    [
      'literacy accept F01 F02 --reason "Meeting of 3 May"',
      'literacy send-back --passage P7 --reason "Two keys"',
    ],
    actionCommand,
  )
    .addArgument(new Argument('<decision>', 'what was decided').choices(Object.keys(DECISIONS)))
    .argument('[items...]', 'their ids')
    .option('--passage <id>', "a passage's field-test items, in place of ids")
    .requiredOption(...REASON);
  review.action(async (id: string, verb: keyof typeof DECISIONS, items: string[]) =>
    (await actions()).review(id, DECISIONS[verb], items, review.opts()),
  );

  const again = of(
    'again',
    'field-test items again under their ids, from no responses, in a new version',
    ['literacy F03', 'literacy --passage P7'],
    actionCommand,
  )
    .argument('[items...]', 'their ids; each is sent back, rejected, retracted or in the pool')
    .option('--passage <id>', "a passage's items, in place of ids")
    .option(...REASON)
    .option(...NO_WAIT);
  again.action(async (id: string, items: string[]) =>
    (await actions()).startRound(id, items, again.opts()),
  );

  const promote = of(
    'promote',
    'move calibrated items into the pool, in a new version',
    ['literacy', 'literacy F01 F02'],
    actionCommand,
  )
    .option(...REASON)
    .argument('[items...]', 'their ids (default: all that can go)')
    .option('--passage <ids...>', 'passages, each with those of its items that can go now')
    .option(...NO_WAIT);
  promote.action(async (id: string, items: string[]) =>
    (await actions()).promote(id, items, promote.opts()),
  );

  const save = of('export', 'write the calibrated items as itempool, itempool_se and itemtime', [
    'literacy --out calibrated',
  ]).requiredOption('--out <dir>', 'the folder for the files');
  save.action(async (id: string) => (await actions()).exportItems(id, save.opts()));
}
