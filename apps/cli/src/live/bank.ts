import { dataOf, routes, type Output } from '@umbra/api';
import { counted } from '@umbra/tables';
import { print, printJson, printTable } from '../print';
import { sendAction, type ActionOptions } from './action';
import { withClient, type ClientOptions } from './connect';

type BankItem = Output<typeof routes.getBankItem>;

interface ItemPath {
  readonly id: string;
  readonly itemId: string;
}

export async function listBanks(options: ClientOptions): Promise<void> {
  const answer = await withClient(options, (client) => dataOf(client.GET('/v1/banks')));
  if (options.json) return printJson(answer);
  if (answer.banks.length === 0) return print('No program has the setting bank.');
  printTable([
    ['Bank', 'Programs'],
    ...answer.banks.map(({ id, programs }) => [id, programs.join(', ')]),
  ]);
}

export async function listItems(
  id: string,
  options: ClientOptions & { status?: BankItem['status'] },
): Promise<void> {
  const { status } = options;
  const params = { path: { id }, query: { status, history: false } };
  const answer = await withClient(options, (client) =>
    dataOf(client.GET('/v1/banks/{id}/items', { params })),
  );
  if (options.json) return printJson(answer);
  const { items } = answer;
  if (items.length === 0) return print(`No item of ${id} has the status ${status}.`);
  const hasPassages = items.some(({ stimulusId }) => stimulusId !== null);
  printTable([
    ['Item', ...(hasPassages ? ['Passage'] : []), 'Status', 'Views', 'Limit', 'Programs'],
    ...items.map((item) => [
      item.itemId,
      ...(hasPassages ? [item.stimulusId ?? ''] : []),
      item.status,
      item.views,
      item.maxViews ?? '',
      item.programs.join(', '),
    ]),
  ]);
}

export async function showItem(path: ItemPath, options: ClientOptions): Promise<void> {
  const item = await withClient(options, (client) =>
    dataOf(client.GET('/v1/banks/{id}/items/{itemId}', { params: { path } })),
  );
  if (options.json) return printJson(item);
  print(describeItem(item), '');
  printTable([
    ['When', 'Program', 'What'],
    ...item.history.map(({ at, program, description, parameters, reason }) => [
      at.replace(/\.\d+Z$/, 'Z'),
      program ?? '',
      `${description}${parameters ? `: ${describeParameters(parameters)}` : ''}${reason ? ` (${reason})` : ''}`,
    ]),
  ]);
}

export async function retire(
  path: ItemPath,
  options: ActionOptions & { reason: string },
): Promise<void> {
  const request = { params: { path }, body: { reason: options.reason } };
  printChanged(
    await withClient(options, (client) => sendAction(client, routes.retireItem, request, options)),
    options,
  );
}

export async function unretire(
  path: ItemPath,
  options: ActionOptions & { reason?: string },
): Promise<void> {
  const request = { params: { path }, body: { reason: options.reason } };
  printChanged(
    await withClient(options, (client) =>
      sendAction(client, routes.liftRetirement, request, options),
    ),
    options,
  );
}

/** A dry run has no item, and has been printed. */
function printChanged(item: BankItem | null, { json }: ClientOptions): void {
  if (item && json) printJson(item);
  else if (item) print(describeItem(item));
}

function describeItem(item: BankItem): string {
  const { itemId, stimulusId, status, views, importedViews, maxViews, programs } = item;
  return [
    `${itemId}${stimulusId === null ? '' : ` (passage ${stimulusId})`} is ${status === 'field-test' ? 'in the field test' : status}`,
    `, with ${counted(views, 'view')}`,
    maxViews === null ? '' : ` of at most ${maxViews.toLocaleString('en')}`,
    importedViews > 0 ? ` (${importedViews.toLocaleString('en')} imported)` : '',
    programs.length > 0 ? `. Programs: ${programs.join(', ')}.` : '.',
  ].join('');
}

function describeParameters({
  a,
  b,
  c,
}: NonNullable<BankItem['history'][number]['parameters']>): string {
  const short = (value: number): number => Number(value.toFixed(3));
  return `a = ${short(a)}, b = ${b.map(short).join(' ')}${c > 0 ? `, c = ${short(c)}` : ''}`;
}
