import { Option, type Command } from 'commander';
import { command, setOption } from '../arguments';
import { actionCommand, REASON } from './action';
import { httpCommand } from './http-command';

const ITEM = ['<item>', "the item's id"] as const;

export function addBankCommands(umbra: Command): void {
  const group = command(umbra, 'bank', 'follow and retire the items that programs share', [
    'items reading',
    'forecast reading',
  ]);
  const of = (name: string, description: string, examples: string[], kind = httpCommand): Command =>
    kind(group, name, description, examples).argument('<bank>', "the programs' setting bank");
  const actions = (): Promise<typeof import('../live/bank')> => import('../live/bank');

  const list = httpCommand(group, 'list', 'list the banks, with their programs', ['']);
  list.action(async () => (await actions()).listBanks(list.opts()));

  const items = of('items', "list a bank's items, with their status and views", [
    'reading',
    'reading --status retired',
  ]).addOption(
    new Option('--status <status>', 'only those with this status').choices([
      'operational',
      'field-test',
      'rejected',
      'quarantined',
      'retired',
      'unused',
    ]),
  );
  items.action(async (id: string) => (await actions()).listItems(id, items.opts()));

  const item = of('item', "show an item's whole life", ['reading A17']).argument(...ITEM);
  item.action(async (id: string, itemId: string) =>
    (await actions()).showItem({ id, itemId }, item.opts()),
  );

  const forecast = of(
    'forecast',
    'show when content areas and items will be used up, and what the field test will supply',
    ['reading'],
  );
  forecast.action(async (id: string) =>
    (await import('../live/bank-forecast')).showForecast(id, forecast.opts()),
  );

  const retire = of(
    'retire',
    'take an item out of every program of the bank',
    ['reading A17 --reason "It is out of date." --dry-run'],
    actionCommand,
  )
    .argument(...ITEM)
    .requiredOption(...REASON);
  retire.action(async (id: string, itemId: string) =>
    (await actions()).retire({ id, itemId }, retire.opts()),
  );

  const unretire = of('unretire', "lift an item's retirement", ['reading A17'], actionCommand)
    .argument(...ITEM)
    .option(...REASON);
  unretire.action(async (id: string, itemId: string) =>
    (await actions()).unretire({ id, itemId }, unretire.opts()),
  );

  const history = of(
    'import-history',
    'record who saw which items in an earlier system',
    ['reading seen.csv --dry-run', 'reading responses.xlsx --set "log.notGiven=[9]"'],
    actionCommand,
  )
    .argument(
      '<file>',
      'a CSV, TSV or Excel file, with a row for each examinee and item, or a column for each item',
    )
    .option(...REASON)
    .addOption(setOption());
  history.action(async (id: string, path: string) =>
    (await import('../live/bank-history')).importHistory(id, path, history.opts()),
  );
}
