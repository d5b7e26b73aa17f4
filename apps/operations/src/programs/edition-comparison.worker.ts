import { isDeepStrictEqual } from 'node:util';
import type { Blueprint } from '@umbra/blueprint';
import { EDITION, loadSource, type Program, type ProgramSource } from '@umbra/program';
import { InputError, abbreviatedList } from '@umbra/tables';
import { withoutNoise } from './without-noise';

/**
 * Reads a stored version's files under its own edition and under the current one, and describes the
 * differences in sentences. Empty if there are none.
 */
export default async function compareEditions(source: ProgramSource): Promise<string[]> {
  const stored = await loadSource(source);
  let today: Program;
  try {
    today = await loadSource({ ...source, edition: EDITION });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [{ file, row, column, message }] = error.problems.filter(
      ({ severity }) => severity === 'error',
    );
    const place = [file, row && `row ${row}`, column].filter(Boolean).join(', ');
    return [`Today's rules refuse its files, so its scores may be wrong (${place}: ${message})`];
  }
  const items = changedIds(parametersOf(stored), parametersOf(today));
  const constraints = [
    ...changedIds(rulesOf(stored.blueprint), rulesOf(today.blueprint)),
    ...changedIds(rulesOf(stored.fieldTest?.blueprint), rulesOf(today.fieldTest?.blueprint)),
  ];
  const sentences: string[] = [];
  if (items.length > 0)
    sentences.push(
      `Today's rules give other parameters to ${items.length} of its ${stored.items.length} items (${abbreviatedList(items)}), so its scores may be wrong.`,
    );
  if (constraints.length > 0)
    sentences.push(`Today's rules count other items under ${abbreviatedList(constraints)}.`);
  if (today.fieldTest?.sets.length && !stored.fieldTest?.sets.length)
    sentences.push("Today's rules give its field-test items that share an STID as a set.");
  return sentences;
}

function parametersOf({ itemIds, items, uncertainty }: Program): Map<string, unknown> {
  return new Map(itemIds.map((id, item) => [id, [items[item], uncertainty[item]]]));
}

function rulesOf(blueprint: Blueprint | null | undefined): Map<string, unknown> {
  const rules = new Map<string, unknown[]>();
  for (const { id, rules: own } of blueprint?.constraints ?? [])
    rules.set(id, [...(rules.get(id) ?? []), ...own.map((rule) => ({ ...rule, label: null }))]);
  for (const ranking of [blueprint?.order.items, blueprint?.order.stimuli])
    if (ranking) rules.set(ranking.id, [...ranking.ranks]);
  return rules;
}

/** The ids in `before` that are missing from `after`, or have another value there. */
function changedIds(before: Map<string, unknown>, after: Map<string, unknown>): string[] {
  return [...before.keys()].filter(
    (id) => !isDeepStrictEqual(rounded(before.get(id)), rounded(after.get(id))),
  );
}

function rounded(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value ?? null, withoutNoise));
}
