import { HISTORY_LIMITS, routes } from '@umbra/api';
import { readSettings, type SettingOverride } from '@umbra/program';
import { readSeenItems, type SeenItems } from '@umbra/response-log';
import { InputError } from '@umbra/tables';
import { readSourceFile } from './files';
import { CommandInput } from './input';

export type Examinees = SeenItems['examinees'][number][];

const { examineeId, itemIds } = routes.importBankHistory.body.shape.examinees.element.shape;
const ID_SCHEMAS = { examinee: examineeId, item: itemIds.element };

/** Well under the limit, so that the server has no long pause while it reads a request. */
const REQUEST_BYTES = (HISTORY_LIMITS.megabytes * 2 ** 20) / 16;

/** Reads and checks a whole file of who saw what, and prints how it was read. */
export async function readHistoryFile(
  path: string,
  knownItems: readonly string[],
  set: readonly SettingOverride[] = [],
): Promise<SeenItems['examinees']> {
  const input = new CommandInput();
  const settings = readSettings(undefined, set, input.problems);
  const options = settings && { settings, itemIds: knownItems, idProblem };
  const seen =
    options && (await readSeenItems(await readSourceFile(path), options, input.problems));
  if (!seen) throw new InputError(input.problems.all);
  input.logReading = seen.reading;
  input.accept();
  return seen.examinees;
}

function idProblem(kind: keyof typeof ID_SCHEMAS, id: string): string | undefined {
  const issue = ID_SCHEMAS[kind].safeParse(id).error?.issues[0];
  return issue?.code === 'too_big'
    ? `may have at most ${issue.maximum} characters`
    : issue?.message;
}

/** Splits a history into requests within the limits. An examinee's items stay in one request. */
export function inRequests(examinees: SeenItems['examinees']): Examinees[] {
  const { examinees: mostEntries, itemsOfExaminee: mostItems } = HISTORY_LIMITS;
  const requests: Examinees[] = [];
  let bytes = Infinity;
  for (const { examineeId, itemIds } of examinees) {
    const entries = Array.from({ length: Math.ceil(itemIds.length / mostItems) }, (_, k) => ({
      examineeId,
      itemIds: itemIds.slice(k * mostItems, (k + 1) * mostItems),
    }));
    const size = Buffer.byteLength(JSON.stringify(entries));
    if (
      bytes + size > REQUEST_BYTES ||
      (requests.at(-1)?.length ?? 0) + entries.length > mostEntries
    ) {
      requests.push([]);
      bytes = 0;
    }
    requests.at(-1)?.push(...entries);
    bytes += size;
  }
  return requests;
}
