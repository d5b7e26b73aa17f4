import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { dataOf, routes } from '@umbra/api';
import type { ReviewDecision } from '@umbra/events';
import { groupedBy, InputError } from '@umbra/tables';
import { readSourceFile } from '../files';
import { writeOutput } from '../output-folder';
import { print, printJson } from '../print';
import { sendAction, type ActionOptions } from './action';
import { uploadForm, withClient, type ClientOptions } from './connect';
import { reportPublished } from './publish';

type NewVersionOptions = ActionOptions & { readonly wait: boolean; readonly reason?: string };

export function addBatch(
  id: string,
  paths: readonly string[],
  options: NewVersionOptions,
): Promise<void> {
  return withClient(options, async (client) => {
    const files = await Promise.all(paths.map((path) => readSourceFile(path, basename(path))));
    const request = { params: { path: { id } }, body: uploadForm(files, [], options.reason) };
    const published = await sendAction(client, routes.addFieldTestBatch, request, options);
    if (published) await reportPublished(client, published, options);
  });
}

/** Items are named by their ids or by their passage. */
function choiceOf(items: string[], passage?: string): { itemIds?: string[]; stimulusId?: string } {
  if (items.length > 0 === (passage !== undefined))
    throw InputError.at({ file: null }, 'Name either items, or a passage with --passage.');
  return passage === undefined ? { itemIds: items } : { stimulusId: passage };
}

export function review(
  id: string,
  decision: ReviewDecision,
  items: string[],
  options: ActionOptions & { reason: string; passage?: string },
): Promise<void> {
  const body = { ...choiceOf(items, options.passage), decision, reason: options.reason };
  return withClient(options, async (client) => {
    const request = { params: { path: { id } }, body };
    const reviewed = await sendAction(client, routes.reviewItems, request, options);
    if (!reviewed) return;
    if (options.json) return printJson(reviewed);
    const { itemIds } = reviewed;
    const decided = { accepted: 'Accepted', rejected: 'Rejected', 'sent-back': 'Sent back' }[
      decision
    ];
    print(itemIds.length > 0 ? `${decided}: ${itemIds.join(', ')}.` : 'No decision has changed.');
    if (decision === 'sent-back' && itemIds.length > 0)
      print('After the repair, "umbra field-test again" starts a new round.');
  });
}

export function startRound(
  id: string,
  items: string[],
  options: NewVersionOptions & { passage?: string },
): Promise<void> {
  const body = { ...choiceOf(items, options.passage), reason: options.reason };
  return withClient(options, async (client) => {
    const request = { params: { path: { id } }, body };
    const published = await sendAction(client, routes.startRound, request, options);
    if (!published) return;
    if (!options.json) print(`In a new round: ${published.itemIds.join(', ')}.`);
    await reportPublished(client, published, options);
  });
}

export function promote(
  id: string,
  items: string[],
  options: NewVersionOptions & { passage?: string[] },
): Promise<void> {
  return withClient(options, async (client) => {
    const body = {
      itemIds: items.length > 0 ? items : undefined,
      stimulusIds: options.passage,
      reason: options.reason,
    };
    const published = await sendAction(
      client,
      routes.promote,
      { params: { path: { id } }, body },
      options,
    );
    if (!published) return;
    if (!options.json)
      print(
        `Promoted: ${published.itemIds.join(', ')}.`,
        ...[...groupedBy(published.leftOut, ({ reason }) => reason)].map(
          ([reason, left]) => `Left out: ${left.map(({ itemId }) => itemId).join(', ')}. ${reason}`,
        ),
      );
    await reportPublished(client, published, options);
  });
}

const EXPORTS = ['itempool.csv', 'itempool_se.csv', 'itemtime.csv'] as const;

export async function exportItems(
  id: string,
  options: ClientOptions & { out: string },
): Promise<void> {
  const files = EXPORTS.map((name) => join(options.out, name));
  // Never overwrite: in a program's own folder, files with these names hold the operational pool.
  const taken = files.find((file) => existsSync(file));
  if (taken)
    throw InputError.at(
      { file: taken },
      'This file exists, and would be overwritten. Choose another --out.',
    );
  await withClient(options, (client) =>
    writeOutput(options.out, EXPORTS, async (append) => {
      for (const file of EXPORTS)
        await append(
          file,
          await dataOf(
            client.GET('/v1/programs/{id}/field-test/{file}', {
              params: { path: { id, file } },
              parseAs: 'text',
            }),
          ),
        );
    }),
  );
  if (options.json) printJson({ files });
  else print(...files);
}
