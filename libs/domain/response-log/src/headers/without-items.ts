import { abbreviatedList, looksNumeric } from '@umbra/tables';
import { settingText } from './column-setting';

export const ONE_COLUMN =
  'The file has a single column. Save it with commas, semicolons or tabs between the cells.';

/** One message for a log in which no column is an item's, with its likely cause. */
export function withoutItemsMessage(
  header: readonly string[],
  itemOrder: readonly string[],
): string {
  const [, stem] = /^(\D+)\d+$/.exec(header.find((name) => /^\D+\d+$/.test(name)) ?? '') ?? [];
  const [, idStem] = /^(\D*)\d+$/.exec(itemOrder[0]) ?? [];
  const renaming: [string, string] =
    stem && idStem !== undefined && stem !== idStem
      ? [`${stem}*`, `"${idStem}*"`]
      : [header[header.length - 1], itemOrder[0]];
  const cause =
    header.length === 1
      ? ONE_COLUMN
      : header.filter(looksNumeric).length >= header.length / 2
        ? 'If the first row holds responses, add a header above it.'
        : `If this is the log of this program, say which item a column holds, as in ${settingText(renaming)}. If it has a row for each response, name its examinee, item and score columns there.`;
  return `No column is an item of the pool. The header has ${abbreviatedList(header, 6).slice(0, 200)}, and the pool has ${abbreviatedList(itemOrder, 3)}. ${cause}`;
}
