import type { Program } from '@umbra/program';
import { optionsCsvOf } from '@umbra/report-files';
import { REPORT_JOBS, runReport, type TechnicalReport } from '@umbra/reports';
import type { TakenTest } from '@umbra/scoring';

type Items = Pick<TechnicalReport, 'items' | 'fieldTestItems'>;

/** An item whose key is likely wrong. */
export interface WrongKey {
  readonly itemId: string;
  readonly role: 'operational' | 'field-test';
  /** The option that able examinees prefer. */
  readonly likelyKey: string;
  readonly message: string;
}

/** So many are printed. The files have them all. */
const MOST_PRINTED = 10;

export function wrongKeysIn({ items, fieldTestItems }: Items): WrongKey[] {
  const among = (list: Items['items'], role: WrongKey['role']): WrongKey[] =>
    list.flatMap(({ id, likelyKey, options }) =>
      likelyKey ? { itemId: id, role, likelyKey, message: options?.preferred?.message ?? '' } : [],
    );
  return [...among(items, 'operational'), ...among(fieldTestItems, 'field-test')];
}

export function describeWrongKeys(wrongKeys: readonly WrongKey[]): [string, string][] {
  const lines = wrongKeys
    .slice(0, MOST_PRINTED)
    .map(({ itemId, message }): [string, string] => [`Check the key of ${itemId}`, message]);
  const more = wrongKeys.length - lines.length;
  return more > 0 ? [...lines, ['Further keys to check', `${more}, in options.csv`]] : lines;
}

/** The text of options.csv, and the likely wrong keys. A log without options costs nothing. */
export async function analyseOptions(
  tests: readonly TakenTest[],
  program: Program,
): Promise<{ csv: string; wrongKeys: WrongKey[] }> {
  const items = tests.some(({ responses }) => responses.some(({ option }) => option))
    ? await runReport(REPORT_JOBS['item-statistics'], tests, { program }, {})
    : { items: [], fieldTestItems: [] };
  return { csv: optionsCsvOf(items), wrongKeys: wrongKeysIn(items) };
}
