import { setTimeout } from 'node:timers/promises';
import { dataOf, routes, type ApiClient, type Input, type Output } from '@umbra/api';
import { formatOverride } from '@umbra/program';
import { InputError, Problems, type Problem } from '@umbra/tables';
import type { FolderOptions } from '../arguments';
import { programOverrides, readBatteryFolder } from '../battery/battery-folder';
import { isBatteryFolder } from '../battery/is-battery-folder';
import { readProgramFolder } from '../files';
import { print, printJson, printProblems } from '../print';
import { printReading } from '../print-reading';
import { withProgress } from '../progress';
import { sendAction, type ActionOptions } from './action';
import { programIdOf, uploadForm, withClient } from './connect';

type ProgramView = Output<typeof routes.getProgram>;

interface PublishOptions extends ActionOptions, FolderOptions {
  readonly id?: string;
  readonly wait: boolean;
  readonly ifChanged?: boolean;
  readonly current?: boolean;
  readonly reason?: string;
}

export function publish(folder: string, options: PublishOptions): Promise<void> {
  return withClient(options, async (client) => {
    const path = { id: programIdOf(folder, options.id) };
    if (isBatteryFolder(folder)) return publishBattery(client, folder, path, options);
    const body = uploadForm(
      await readProgramFolder(folder),
      options.set?.map(formatOverride),
      options.reason,
    );
    const query = {
      ifChanged: options.ifChanged,
      current: options.current === false ? false : undefined,
    };
    const published = await sendAction(
      client,
      routes.publish,
      { params: { path, query }, body },
      options,
    );
    if (!published) return;
    if (published.reading && !options.json) printReading(published.reading);
    await reportPublished(client, published, options);
  });
}

/** It publishes the battery alone, so that none of its programs is replaced unawares. */
async function publishBattery(
  client: ApiClient,
  folder: string,
  path: { id: string },
  options: PublishOptions,
): Promise<void> {
  const { set = [], current, reason } = options;
  if (current === false || programOverrides(set).length > 0)
    throw InputError.at(
      { file: folder },
      'A battery has no standby, and --set takes only its own settings. Publish each of its programs by itself.',
    );
  const { definition } = await readBatteryFolder(folder, set, new Problems());
  const body = { ...(definition as Input<typeof routes.publishBattery>['body']), reason };
  const battery = await sendAction(
    client,
    routes.publishBattery,
    { params: { path }, body },
    options,
  );
  if (!battery) return;
  if (options.json) printJson(battery);
  else print(`Version ${battery.version} of the battery ${path.id} is live.`);
}

export async function reportPublished(
  client: ApiClient,
  published: Output<typeof routes.publish>,
  { wait, json }: { wait: boolean; json?: boolean },
): Promise<void> {
  const params = { id: published.id };
  printProblems([...published.problems, ...warningsOf(published)]);
  const version = wait
    ? await waitForWarmUp(
        () => dataOf(client.GET('/v1/programs/{id}', { params: { path: params } })),
        published.version,
      )
    : published;
  if (json) printJson({ ...published, ...version });
  else print(standingOf(params.id, version));
}

export function standingOf(
  id: string,
  { version, status }: Pick<ProgramView['versions'][number], 'version' | 'status'>,
): string {
  return `Version ${version} of ${id} is ${status === 'standby' ? 'on standby' : status.replace('-', ' ')}.`;
}

/** A published version's warning, in the same form as the problems in a file. */
export function warningsOf({ warning }: { warning?: string }): Problem[] {
  return warning
    ? [{ severity: 'warning', file: null, row: null, column: null, message: warning }]
    : [];
}

/** Shows the progress of a version's warm-up, and returns once the version accepts sessions. */
export async function waitForWarmUp(
  describe: () => Promise<ProgramView>,
  number: number,
): Promise<ProgramView['versions'][number]> {
  const look = async (): Promise<ProgramView['versions'][number]> =>
    (await describe()).versions[number - 1] ??
    fail(`Version ${number} is no longer in the database, which has lost its newest events.`);
  let version = await look();
  await withProgress('Warming up', version.status === 'warming-up' ? 100 : 0, async (tick) => {
    for (let shown = 0; version.status === 'warming-up';) {
      await setTimeout(200);
      version = await look();
      for (; shown < 100 * (version.progress ?? 1); shown++) tick();
    }
  });
  if (version.failure !== null)
    fail(`Version ${number} could not be warmed up: ${version.failure}`);
  return version;
}

function fail(message: string): never {
  throw InputError.at({ file: null }, message);
}
