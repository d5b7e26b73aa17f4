import { setTimeout } from 'node:timers/promises';
import { ApiError, dataOf, routes, type ApiClient, type Input, type Output } from '@umbra/api';
import { parseAnswerKey } from '@umbra/program';
import { InputError } from '@umbra/tables';
import { print, printJson, printTable } from '../print';
import { withProgress } from '../progress';
import { dryRunOf, printDryRun, sendAction, type ActionOptions } from './action';
import { withClient, type ClientOptions } from './connect';
import { scoreText, shortNumber } from './result-text';

type Request = Input<typeof routes.correctItem>['body'];
type Correction = Output<typeof routes.getCorrection>;
type Changes = Output<typeof routes.getCorrectionChanges>;

export interface CorrectOptions
  extends ActionOptions, Pick<Request, 'action' | 'reason' | 'scores' | 'startedBefore'> {
  readonly parameter?: Request['parameters'];
  readonly answerKey?: string;
  readonly limit: number;
  readonly wait: boolean;
}

const POLL_MS = 250;
const ROWS_PER_TABLE = 1000;
const MOST_CHANGES = 200_000;

export function correct(program: string, itemId: string, options: CorrectOptions): Promise<void> {
  const { action, reason, parameter: parameters, scores, startedBefore } = options;
  const key = options.answerKey === undefined ? undefined : [...parseAnswerKey(options.answerKey)];
  // The server's message would name its field `key`, and here --key is the API key.
  if ((action === 'rekey') !== Boolean(key?.length))
    throw InputError.at(
      { file: null },
      '--action rekey needs --answer-key, and no other action takes it.',
    );
  return withClient(options, async (client) => {
    const request = {
      params: { path: { id: program }, query: { limit: options.limit } },
      body: { itemId, action, reason, parameters, scores, key, startedBefore },
    };
    if (options.dryRun)
      return printForecast(await dryRunOf(client, routes.correctItem, request), options);
    const answer = await sendAction(client, routes.correctItem, request, options);
    if (!answer) return;
    const correction =
      answer.correction && options.wait
        ? await waitUntilDone(client, program, answer.correction)
        : answer.correction;
    if (options.json) printJson({ ...answer, correction });
    else if (correction)
      print(
        `${answer.repeated ? `Nothing new is recorded, since the same was asked at ${correction.at}. ` : ''}Correction ${correction.number} is ${statusText(correction)}.`,
      );
  });
}

export async function listCorrections(
  program: string,
  options: ClientOptions & { changes?: number },
): Promise<void> {
  if (options.changes !== undefined) return listChanges(program, options.changes, options);
  const { corrections } = await withClient(options, (client) =>
    dataOf(client.GET('/v1/programs/{id}/corrections', { params: { path: { id: program } } })),
  );
  if (options.json) return printJson({ corrections });
  if (corrections.length === 0) return print('There are no corrections.');
  printTable([
    ['#', 'Time', 'Item', 'Action', 'Status', 'By', 'Reason'],
    ...corrections.map((one) => [
      one.number,
      one.at,
      one.itemId,
      actionText(one),
      statusText(one),
      one.by,
      one.reason,
    ]),
  ]);
}

async function listChanges(id: string, number: number, options: ClientOptions): Promise<void> {
  const params = { path: { id, number }, query: { limit: MOST_CHANGES } };
  const changes = await withClient(options, (client) =>
    dataOf(client.GET('/v1/programs/{id}/corrections/{number}/changes', { params })),
  );
  if (options.json) printJson(changes);
  else printChanges([['Results that changed', changes.moved]], changes);
}

async function waitUntilDone(
  client: ApiClient,
  program: string,
  ordered: Correction,
): Promise<Correction> {
  const params = { path: { id: program, number: ordered.number } };
  let correction = ordered;
  try {
    await withProgress('Correcting', correction.status === 'done' ? 0 : 100, async (tick) => {
      for (let shown = 0; correction.status !== 'done';) {
        await setTimeout(POLL_MS);
        correction = await dataOf(client.GET('/v1/programs/{id}/corrections/{number}', { params }));
        for (; shown < 100 * correction.progress; shown++) tick();
      }
    });
  } catch (error) {
    if (!(error instanceof ApiError && error.isRetryable)) throw error;
    throw InputError.at(
      { file: null },
      `${error.message} Correction ${ordered.number} is recorded, and goes on by itself. "umbra corrections" shows its progress.`,
    );
  }
  return correction;
}

function printForecast(
  forecast: Output<typeof routes.correctItemDryRun>,
  { json }: ClientOptions,
): void {
  if (json) return printJson({ dryRun: true, correction: null, ...forecast });
  const { tests, running, moved, sessions } = forecast.preview;
  printChanges(
    [
      ['Ended tests with the item', tests],
      ['Running tests with the item', running],
      ['Results that would change', moved],
    ],
    forecast.preview,
  );
  if (moved > sessions.length)
    print(`... and ${moved - sessions.length} more, which --limit lists.`);
  print('');
  printDryRun(forecast);
}

function printChanges(
  totals: [string, number][],
  { meanChange, largestChange, levelChanges, sessions }: Changes,
): void {
  printTable([
    ...totals,
    ...(meanChange === null ? [] : [['Mean change in theta', changeText(meanChange)]]),
    ...(largestChange === null ? [] : [['Largest change in theta', shortNumber(largestChange)]]),
    ...levelChanges.map((change) => [
      `From ${change.from ?? 'no level'} to ${change.to ?? 'no level'}`,
      change.tests,
    ]),
  ]);
  const rows = sessions.map((session) => [
    session.id,
    session.examineeId + (session.invalidated ? ' (invalidated)' : ''),
    scoreText(session.before),
    scoreText(session.after),
    changeText(session.scaledChange ?? session.change),
    session.cutsCrossed.map(({ level, from }) => `${level} at ${from}`).join(', '),
  ]);
  for (let first = 0; first < rows.length; first += ROWS_PER_TABLE) {
    print('');
    printTable([
      ['Session', 'Examinee', 'Before', 'After', 'Change', 'Cuts crossed'],
      ...rows.slice(first, first + ROWS_PER_TABLE),
    ]);
  }
}

function changeText(change: number | null): string {
  return change === null ? '' : `${change > 0 ? '+' : ''}${shortNumber(change)}`;
}

function actionText({ action, parameters, scores, key, startedBefore }: Correction): string {
  const changes = Object.entries({ ...parameters, ...scores }).map(
    ([name, value]) => `${name}=${String(value)}`,
  );
  if (key) changes.push(key.join(';'));
  return [action, ...changes, ...(startedBefore ? [`before ${startedBefore}`] : [])].join(' ');
}

function statusText({ status, progress, tests, revised }: Correction): string {
  if (status === 'done') return `done: ${revised} of ${tests} tests revised`;
  return status === 'running' ? `running: ${Math.floor(100 * progress)}%` : status;
}
