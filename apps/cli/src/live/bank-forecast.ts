import { dataOf } from '@umbra/api';
import { counted } from '@umbra/tables';
import { print, printJson, printTable, roundedRate } from '../print';
import { withClient, type ClientOptions } from './connect';

/** Of the areas, and of the items. */
const MOST_SHOWN = 20;

export async function showForecast(id: string, options: ClientOptions): Promise<void> {
  const forecast = await withClient(options, (client) =>
    dataOf(client.GET('/v1/banks/{id}/forecast', { params: { path: { id } } })),
  );
  if (options.json) return printJson(forecast);
  const { programs, areas, items } = forecast;
  printTable([
    ['Program', 'Tests a day', 'Limit on views'],
    ...programs.map((one) => [one.id, roundedRate(one.testsPerDay), one.maxViews ?? 'none']),
  ]);
  if (programs.every(({ maxViews }) => maxViews === null) && items.length === 0)
    return print('', 'No item will be used up, since no program sets exposure.maxViews.');
  if (programs.every(({ testsPerDay }) => testsPerDay === 0))
    return print('', 'Too few tests were taken in the last week to say when items are used up.');

  printSoonest(
    ['Program', 'Area', 'In a test', 'Usable', 'Used up', 'Field test', 'Ready', 'Then used up'],
    areas.map(({ program, id, label, needed, usable, unit, usedUpAt, fieldTest }) => [
      program,
      `${id} ${label}`,
      needed,
      `${usable} ${unit}`,
      day(usedUpAt),
      ...(fieldTest.count > 0
        ? [`+${fieldTest.count}`, day(fieldTest.readyAt), day(fieldTest.usedUpAt)]
        : ['', '', '']),
    ]),
    'more area',
  );
  printSoonest(
    ['Item', 'Views', 'Limit', 'Views a day', 'Used up'],
    items.map((one) => [
      one.itemId,
      one.views,
      one.maxViews,
      roundedRate(one.viewsPerDay),
      day(one.usedUpAt),
    ]),
    'more item',
  );
}

function printSoonest(header: string[], rows: (string | number)[][], more: string): void {
  if (rows.length === 0) return;
  print('');
  printTable([header, ...rows.slice(0, MOST_SHOWN)]);
  if (rows.length > MOST_SHOWN)
    print(`... and ${counted(rows.length - MOST_SHOWN, more)}. --json lists them all.`);
}

function day(time: string | null): string {
  return time?.slice(0, 10) ?? '-';
}
