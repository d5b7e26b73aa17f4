import { dataOf, routes } from '@umbra/api';
import { print, printJson } from '../print';
import { sendAction, type ActionOptions } from './action';
import { withClient } from './connect';

type Options<Own> = ActionOptions & Own;

export function setAvailability(
  id: string,
  open: boolean,
  options: Options<{ reason: string; opensAt?: string; closesAt?: string }>,
): Promise<void> {
  return withClient(options, async (client) => {
    const { reason, opensAt, closesAt } = options;
    const now = await sendAction(
      client,
      routes.setAvailability,
      { params: { path: { id } }, body: { open, reason, opensAt, closesAt } },
      options,
    );
    if (!now) return;
    if (options.json) return printJson(now);
    print(`${id} is ${now.takesSessions ? 'open' : 'closed'} now.`);
    if (now.opensAt) print(`Its opening time is ${now.opensAt}.`);
    if (now.closesAt) print(`Its closing time is ${now.closesAt}.`);
  });
}

export function setCurrentVersion(
  id: string,
  options: Options<{ to: number; reason: string }>,
): Promise<void> {
  return withClient(options, async (client) => {
    const body = { version: options.to, reason: options.reason };
    const program = await sendAction(
      client,
      routes.setCurrentVersion,
      { params: { path: { id } }, body },
      options,
    );
    if (!program) return;
    if (options.json) printJson(program);
    else print(`Version ${program.liveVersion} of ${id} is live.`);
  });
}

export function printDifferences(
  id: string,
  options: Options<{ from: number; to: number }>,
): Promise<void> {
  return withClient(options, async (client) => {
    const query = { from: options.from, to: options.to };
    const differences = await dataOf(
      client.GET('/v1/programs/{id}/differences', { params: { path: { id }, query } }),
    );
    if (options.json) return printJson(differences);
    // An older server sends no tables.
    const { settings, items, constraints, tables = [], files } = differences;
    const changed = (
      subject: string,
      { from, to }: Record<'from' | 'to', string | null>,
    ): string[] => [subject, `  from ${from ?? 'nothing'}`, `  to   ${to ?? 'nothing'}`];
    const lines = [
      ...settings.flatMap((setting) => changed(`Setting ${setting.name}`, setting)),
      ...constraints.flatMap((constraint) => changed(`Constraint ${constraint.id}`, constraint)),
      ...items.added.map((itemId) => `Item ${itemId} added`),
      ...items.removed.map((itemId) => `Item ${itemId} removed`),
      ...items.changed.flatMap((item) => changed(`Item ${item.itemId}`, item)),
      ...tables.flatMap((row) => changed(`${row.subject} ${row.id}`, row)),
      ...files.map(({ name, change }) => `File ${name} ${change}`),
    ];
    if (lines.length === 0) print('Nothing differs.');
    for (const line of lines) print(line);
  });
}
