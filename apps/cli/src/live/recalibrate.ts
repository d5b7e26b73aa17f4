import { dataOf, routes, type ApiClient } from '@umbra/api';
import { print, printJson, printProblems } from '../print';
import { consequenceLines, dryRunOf, sendAction, type ActionOptions } from './action';
import { withClient } from './connect';
import { followJob } from './follow-job';
import { standingOf, waitForWarmUp } from './publish';
import { printEffect, printRecalibration, type RecalibrationResult } from './recalibration-text';

interface RecalibrateOptions extends ActionOptions {
  /** It is given unless `job` is. */
  readonly from: string;
  readonly to?: string;
  readonly groups?: string[];
  readonly priors: boolean;
  readonly job?: string;
  readonly items?: string[];
  readonly reason?: string;
  readonly wait: boolean;
}

/** Runs a recalibration and shows it. With a reason, it also publishes the chosen items on standby. */
export function recalibrate(id: string, options: RecalibrateOptions): Promise<void> {
  return withClient(options, async (client) => {
    const { json, reason, dryRun } = options;
    const job = options.job ?? (await start(client, id, options));
    const params = { path: { id, job } };
    const { result, version: linkedTo } = await followJob('Estimating', () =>
      dataOf(client.GET('/v1/programs/{id}/recalibrations/{job}', { params })),
    );
    const found = { job, linkedTo, ...result };
    if (!json) printRecalibration(found);

    const itemIds = itemIdsOf(result, options.items);
    const again = `umbra recalibrate ${id} --job ${job}`;
    if (itemIds.length === 0)
      return json
        ? printJson({ ...found, itemIds, version: null })
        : print(
            '',
            'There is nothing to update, so no version was made.',
            `To update items all the same: ${again} --items IDS --reason TEXT`,
          );

    const request = { params, body: { itemIds, reason: reason ?? 'A dry run' } };
    const forecast = await dryRunOf(client, routes.publishRecalibration, request);
    if (!json) printEffect(forecast);
    if (dryRun || reason === undefined) {
      if (json) return printJson({ ...found, ...forecast, version: null });
      printProblems(forecast.problems);
      const items = options.items ? ` --items ${options.items.join()}` : '';
      const ifMatch = dryRun ? ` --if-match ${forecast.etag}` : '';
      return print(
        ...consequenceLines(forecast),
        '',
        'This was a dry run. Nothing has changed.',
        `To make this version: ${again}${items} --reason TEXT${ifMatch}`,
      );
    }

    const published = await sendAction(client, routes.publishRecalibration, request, options);
    if (!published) return;
    printProblems(published.problems);
    const { version, status } = options.wait
      ? await waitForWarmUp(
          () => dataOf(client.GET('/v1/programs/{id}', { params: { path: { id } } })),
          published.version,
        )
      : published;
    const { effect, consequences } = forecast;
    if (json)
      return printJson({
        ...found,
        itemIds,
        effect,
        consequences,
        version,
        status,
        changed: published.changed,
      });
    print(...consequenceLines(forecast), '', standingOf(id, { version, status }));
    if (status !== 'live')
      print(`To make it current: umbra rollback ${id} --to ${version} --reason TEXT`);
  });
}

async function start(
  client: ApiClient,
  id: string,
  { from, to, groups, priors }: RecalibrateOptions,
): Promise<string> {
  const started = await dataOf(
    client.POST('/v1/programs/{id}/recalibrations', {
      params: { path: { id } },
      body: { from, to, groups, priors },
    }),
  );
  return started.id;
}

function itemIdsOf({ items }: RecalibrationResult, named?: string[]): string[] {
  const isAll = named?.join() === 'all' && !items.some(({ id }) => id === 'all');
  if (named && !isAll) return named;
  return items
    .filter(
      ({ problem, drifted, fewResponses }) => !problem && (drifted || (isAll && !fewResponses)),
    )
    .map(({ id }) => id);
}
