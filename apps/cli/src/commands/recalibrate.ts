import { Option, type Command } from 'commander';
import { actionCommand } from './action';

function names(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}

export function addRecalibrate(umbra: Command): void {
  const recalibrate = actionCommand(
    umbra,
    'recalibrate',
    "estimate a running program's items again from its tests, and update those that have drifted",
    [
      'literacy --from 2027-03-01',
      'literacy --from 2027-03-01 --reason "The curriculum has changed"',
      'literacy --job 0b8f6c1e-5d0a-4c57-9a43-7e2f1d6b3a90 --items A17,A23 --reason "Agreed by the panel"',
    ],
  )
    .argument('<program>', "the program's id")
    .option(
      '--from <date>',
      'use the tests that started from this day on, in UTC; or from a time, as 2027-03-01T08:00:00-07:00',
    )
    .option('--to <date>', 'and up to the end of this day, or up to this time')
    .option(
      '--groups <variables>',
      'grouping variables, separated by commas, whose groups each get their own mean and variance',
      names,
    )
    .option('--no-priors', 'estimate by maximum likelihood alone')
    .addOption(
      new Option('--job <id>', 'take up an earlier recalibration, in place of a new one').conflicts(
        ['from', 'to', 'groups', 'priors'],
      ),
    )
    .option(
      '--items <ids>',
      'the items to update, separated by commas; or all, for each that has enough responses (default: those that have drifted)',
      names,
    )
    .option('--reason <text>', 'why, for the record; only with this is a version made, on standby')
    .option('--no-wait', 'return before the new version has warmed up');
  recalibrate.action(async (id: string) => {
    const { from, job } = recalibrate.opts<{ from?: string; job?: string }>();
    if (from === undefined && job === undefined)
      recalibrate.error("error: required option '--from <date>' not specified");
    await (await import('../live/recalibrate')).recalibrate(id, recalibrate.opts());
  });
}
