import { didYouMean, headerMappingText, type Problems, type SourceLocation } from '@umbra/tables';
import { isGroupHeader } from '../group-columns';
import { isOptionalHeader } from '../optional-columns';
import { hasMeaning, keyOf, meansIgnore, optionRankOf } from './header-words';
import { itemHeaderOf } from './item-headers';
import { wordsOf, type ItemNames } from './item-names';

const MEANINGS = ['examinee', 'item', 'score', 'option', 'time', 'session', 'group', 'ignore'];

/** The text of a setting that gives these headers these meanings, for messages. */
export function settingText(...entries: readonly (readonly [string, string])[]): string {
  return `log.columns: ${headerMappingText(entries)}`;
}

/** What the `*` of a key stands for in this header, or '' for a key without one. Null if it does not fit. */
function match(key: string, header: string): string | null {
  const star = key.indexOf('*');
  if (star < 0) {
    const words = wordsOf(key).join(' ');
    return key === header || (words !== '' && words === wordsOf(header).join(' ')) ? '' : null;
  }
  const [before, after] = [key.slice(0, star), key.slice(star + 1)];
  const middle = header.slice(before.length, header.length - after.length);
  return (before + middle + after).toLowerCase() === header.toLowerCase() ? middle : null;
}

/** The setting `log.columns`, which gives a column another header to be read by. */
export class ColumnSetting {
  /** Whether `"*": ignore` leaves out every column that has no other meaning. */
  readonly ignoresRest: boolean;
  private readonly entries: readonly [key: string, value: string][];

  constructor(
    columns: Readonly<Record<string, string>>,
    private readonly items: ItemNames,
    /** Whether a column may be given an id that `items` lacks. */
    private readonly addsItems: boolean,
  ) {
    this.ignoresRest = meansIgnore(columns['*'] ?? '');
    this.entries = Object.entries(columns)
      .filter(([key]) => key !== '*' || !this.ignoresRest)
      .map(([key, value]): [string, string] => [key.normalize(), value.normalize()])
      .sort(([a], [b]) => Number(a.includes('*')) - Number(b.includes('*')));
  }

  /** The header that the column is read by, or '' to leave it out. Undefined if the setting is silent. */
  nameOf(header: string, all: readonly string[]): string | undefined {
    const fits = ([key]: readonly string[]): boolean =>
      match(key, header) !== null && !all.includes(key) && !this.items.has(header);
    const entry = this.entries.find(([key]) => key === header) ?? this.entries.find(fits);
    if (!entry) return undefined;
    const [key, value] = entry;
    if (this.items.has(value)) return value;
    if (meansIgnore(value)) return '';
    if (keyOf(value) === 'group') return isGroupHeader(header) ? header : `group_${header}`;
    return value.replace('*', () => match(key, header) ?? '');
  }

  check(header: readonly string[], place: SourceLocation, problems: Problems): void {
    for (const [key, value] of this.entries) {
      if (!this.isMeaning(value) && !(this.addsItems && value === key))
        return problems.error(
          place,
          `In the setting log.columns, "${value}" is not one of ${MEANINGS.join(', ')}, and is no item of the pool.${
            header.includes(value)
              ? ` The header comes first, as in ${settingText([value, key])}.`
              : didYouMean(value, MEANINGS, 2)
          }`,
        );
      if (!header.some((name) => match(key, name) !== null))
        problems.warning(
          place,
          `The setting log.columns names "${key}", and there is no such column.${didYouMean(key, header)}`,
        );
    }
  }

  private isMeaning(value: string): boolean {
    return (
      value.includes('*') ||
      [meansIgnore, hasMeaning, isGroupHeader, isOptionalHeader].some((is) => is(value)) ||
      optionRankOf(value) >= 0 ||
      itemHeaderOf(value, this.items) !== undefined ||
      (this.addsItems && didYouMean(value, MEANINGS, 1) === '')
    );
  }
}
