import { dataOf, type Output, type routes } from '@umbra/api';
import { counted } from '@umbra/tables';
import { print, printJson, printTable, roundedRate } from '../print';
import { withClient, type ClientOptions } from './connect';

type Overview = Output<typeof routes.getFieldTest>;
type Row = Output<typeof routes.getReviewTable>['items'][number];
/** Without `--statistics`, a row has only its estimates. */
type ShownRow = Overview['items'][number] & Partial<Row>;
type Column = [name: string, text: (row: ShownRow) => string | number];

const STATISTICS = [
  ['Mean score', 'meanScore', 2],
  ['Correlation', 'correlation', 2],
  ['Infit', 'infit', 2],
  ['Outfit', 'outfit', 2],
  ['Fit p', 'fitP', 3],
] as const;

export function showStatus(
  id: string,
  options: ClientOptions & { statistics?: boolean; csv?: boolean },
): Promise<void> {
  const params = { path: { id } };
  return withClient(options, async (client) => {
    if (options.csv) {
      const request = client.GET('/v1/programs/{id}/field-test/review.csv', {
        params,
        parseAs: 'text',
      });
      return void process.stdout.write(await dataOf(request));
    }
    const result: { items: ShownRow[] } & Pick<Overview, 'forecast'> = options.statistics
      ? await dataOf(client.GET('/v1/programs/{id}/field-test/review', { params }))
      : await dataOf(client.GET('/v1/programs/{id}/field-test', { params }));
    const { items, forecast } = result;
    const statistics = options.statistics && items.flatMap((item) => item.statistics ?? []);
    if (options.json) return printJson({ ...result, statistics });
    if (items.length === 0) return print(`${id} has no field-test items.`);

    const columns = columnsFor(items, !!statistics);
    printTable([
      columns.map(([name]) => name),
      ...items.map((row) => columns.map(([, text]) => text(row))),
    ]);
    printOptions(items);
    if (items.every(({ n }) => n === 0) && !forecast?.testsPerDay) return;
    if (forecast) print('', describeForecast(forecast));
    if (!statistics) print('', '--statistics adds item statistics, DIF and their flags.');
  });
}

/** A column that would say nothing is left out. */
function columnsFor(items: readonly ShownRow[], withStatistics: boolean): Column[] {
  const ifAny = (column: Column): Column[] => (items.some(column[1]) ? [column] : []);
  const parameters = (['a', 'b', 'c', 'd'] as const).filter((name) =>
    items.some((item) => name in item),
  );
  return [
    ['Item', ({ itemId }) => itemId],
    ...ifAny(['Passage', ({ stimulusId }) => stimulusId ?? '']),
    ...(items.some(({ round }) => round > 1)
      ? [['Round', ({ round }) => round] satisfies Column]
      : []),
    ['Status', ({ status }) => status],
    ['n', ({ n }) => n],
    ...parameters.map((name): Column => [
      `${name} (SD)`,
      ({ posterior }) => {
        const value = posterior?.[name];
        return value?.sd ? `${value.mean.toFixed(2)} (${value.sd.toFixed(2)})` : '';
      },
    ]),
    ...(withStatistics ? STATISTICS : []).map(([name, key, digits]): Column => [
      name,
      ({ statistics }) => statistics?.[key]?.toFixed(digits) ?? '',
    ]),
    ...ifAny(['DIF', ({ difClass }) => difClass ?? '']),
    ...ifAny(['Flags', ({ flags }) => flags.join(' ')]),
    ...ifAny(['Decision', ({ review }) => review?.decision ?? '']),
    [
      '',
      ({ review, defect, reason, heldBack, statistics }) =>
        [
          defect ? reason : statistics?.likelyKey && statistics.options?.preferred?.message,
          review?.reason,
          heldBack,
        ]
          .filter(Boolean)
          .join(' '),
    ],
  ];
}

/** Each option's share, from the least able band to the ablest. */
function printOptions(items: readonly ShownRow[]): void {
  const percent = (share: number): string => `${Math.round(100 * share)}%`;
  const lines = items.flatMap(({ itemId, statistics }) =>
    (statistics?.options?.rows ?? []).map(({ option, isKey, n, correlation, shares }, k) => [
      k === 0 ? itemId : '',
      `${option ?? 'others'}${isKey ? ' (key)' : ''}`,
      n,
      correlation?.toFixed(2) ?? '',
      shares.map((share) => percent(share).padStart(4)).join(' '),
    ]),
  );
  if (lines.length === 0) return;
  print('');
  printTable([['Item', 'Option', 'n', 'Correlation', 'Share, from the least able up'], ...lines]);
}

function describeForecast({
  responses,
  tests,
  testsPerDay,
  doneOn,
  notGiven,
}: NonNullable<Overview['forecast']>): string {
  const needs = `The batch needs about ${counted(responses, 'more response')}`;
  if (notGiven)
    return `${needs}, but no recent test has had the passage of ${notGiven.join(', ')}.`;
  if (tests === null) return `${needs}, but fieldTest.count is 0.`;
  const inTests = `${needs}, from ${counted(tests, 'test')}.`;
  if (!doneOn) return `${inTests} Too few were taken in the last week to say when.`;
  return `${inTests} At ${counted(roundedRate(testsPerDay), 'test')} a day, it will be done on ${doneOn}.`;
}
