import { parameterValues, type ItemParameters } from '@umbra/irt';
import type { Cell } from '@umbra/tables';
import { headerKey } from './pool/headers';

/**
 * Writes parameters, standard errors or draws as rows in the layout of `itempool`, with a header.
 * `taken` lists the headers that the setting `columns` redefines. Synonyms are written in place of
 * those.
 */
export function poolRows(
  items: readonly (readonly [id: string, ItemParameters])[],
  taken: readonly string[] = [],
): Cell[][] {
  const rows = items.map(([id, item]) => [id, item.model, ...parameterValues(item)]);
  const width = rows.reduce((most, { length }) => Math.max(most, length), 3);
  const keys = new Set(taken.map(headerKey));
  const header = Array.from({ length: width }, (_, column) => {
    const names =
      [
        ['ID', 'ITEM_ID', 'IDENTIFIER', 'ITEM_IDENTIFIER'],
        ['MODEL', 'IRT_MODEL', 'MODEL_NAME', 'RESPONSE_MODEL'],
      ][column] ?? ['PAR', 'PARAM', 'PARAMETER'].map((name) => `${name}${column - 1}`);
    return names.find((name) => !keys.has(headerKey(name))) ?? names[0];
  });
  return [header, ...rows.map((row) => header.map((_, column) => row[column] ?? null))];
}
