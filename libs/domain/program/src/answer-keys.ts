import {
  abbreviatedList,
  columnKey,
  didYouMean,
  isMissing,
  Problems,
  tableOf,
  type Sheet,
  type SourceLocation,
} from '@umbra/tables';

/** The options that are right, each as `normalOption` writes it. Any one of them earns the point. */
export type AnswerKey = readonly string[];

export const MAX_OPTION_LENGTH = 100;
const MAX_KEY_OPTIONS = 50;

/**
 * An option as it is compared: without the spaces around it, in capitals, and a whole number without
 * the ".0" that some tools add. It is empty if no option was chosen.
 */
export function normalOption(text: string): string {
  return text
    .trim()
    .toUpperCase()
    .normalize()
    .replace(/^(\d+)\.0+$/, '$1');
}

/** 1 for an option that the key lists, and 0 for any other. Both count from 0, whatever `lowestScore` is. */
export function scoreOfOption(key: AnswerKey, option: string): 0 | 1 {
  return key.includes(normalOption(option)) ? 1 : 0;
}

export function answerKeyOf(options: readonly string[]): AnswerKey {
  return [...new Set(options.map(normalOption))].filter(Boolean);
}

/** Whether both have the same options, in any order. Two absent keys are the same. */
export function isSameKey(one: AnswerKey = [], other: AnswerKey = []): boolean {
  return one.length === other.length && one.every((option) => other.includes(option));
}

/** Reads a key as people type it: `A;C`, `A|C`, `A, C`, `A or C`, `A/C` or `A C`. It is empty if the text has none. */
export function parseAnswerKey(text: string): AnswerKey {
  const cell = text.trim();
  if (isMissing(cell) || /^(n\/a|[-–—])$/i.test(cell)) return [];
  if (/[;|\n]/.test(cell)) return answerKeyOf(cell.split(/[;|\n]/));
  // A space, a slash or "or" may also be part of one option, as in "New York" or "1/2".
  const characters = cell.split(/\s+or\s+|[\s,/]+/i).filter(Boolean);
  const isList = characters.every((part) => /^[\p{L}\d]$/u.test(part)) && !/\d\s*\//.test(cell);
  return answerKeyOf(isList ? characters : cell.split(','));
}

/** A key as `parseAnswerKey` reads it. A final `;` keeps one option such as `3,5` from being split. */
export function formatAnswerKey(key: AnswerKey): string {
  const text = key.join(';');
  return isSameKey(parseAnswerKey(text), key) ? text : `${text};`;
}

/** Why an item with this many scores cannot have the key. Null if it can. */
export function answerKeyProblem(key: AnswerKey, scores: number): string | null {
  if (scores > 2)
    return `A key says only right or wrong, but this item has ${scores} scores, so it cannot have one.`;
  if (key.length === 0 || key.length > MAX_KEY_OPTIONS)
    return `A key lists from 1 to ${MAX_KEY_OPTIONS} options.`;
  return key.some(({ length }) => length > MAX_OPTION_LENGTH)
    ? `An option has at most ${MAX_OPTION_LENGTH} characters.`
    : null;
}

interface KeyedFiles {
  readonly itemattrib: Sheet | undefined;
  readonly fieldtest: Sheet | undefined;
  readonly poolIds: readonly string[];
  readonly fieldTestIds: readonly string[];
  /** How many scores each item has, by id, where that is known. */
  readonly scoreCounts: ReadonlyMap<string, number>;
  readonly familyIds: readonly string[];
}

interface StatedKey {
  readonly id: string;
  readonly key: AnswerKey;
  readonly place: SourceLocation;
}

const SETTING = { file: 'program.yaml', column: 'answerKey' };

/** The keys in the column that the setting `answerKey` names, by item id. An item with an empty cell has none. */
export function readAnswerKeys(
  column: string,
  { itemattrib, fieldtest, poolIds, fieldTestIds, scoreCounts, familyIds }: KeyedFiles,
  problems: Problems,
): Map<string, AnswerKey> {
  const errors = problems.errors;
  if (!itemattrib)
    problems.error(SETTING, `There is no itemattrib file, which must have the column ${column}.`);
  const known = new Set([...poolIds, ...fieldTestIds]);
  const listed = new Map(
    keysIn(itemattrib, column, (message) => problems.error(SETTING, message))
      .filter(({ id }) => known.has(id))
      .map((one) => [one.id, one]),
  );
  const ofBatch = keysIn(fieldtest, column, (message) => {
    if (!fieldTestIds.some((id) => listed.has(id)))
      problems.warning(SETTING, `${message} A response to one of its items needs a score.`);
  });
  for (const { id, key, place } of ofBatch) {
    const other = listed.get(id);
    if (other && !isSameKey(other.key, key))
      problems.warning(
        place,
        `This key counts, though ${other.place.file} has ${other.key.join(' or ')} for "${id}".`,
      );
  }
  const stated = [...listed.values(), ...ofBatch];
  for (const { id, key, place } of stated) {
    const problem = answerKeyProblem(key, scoreCounts.get(id) ?? 2);
    if (problem) problems.error(place, problem);
  }
  if (stated.length === 0 && problems.errors === errors)
    problems.warning(SETTING, `The column ${column} is empty, so every response needs a score.`);
  warnOfJoinedLetters(stated, problems);

  const keys = new Map(stated.map(({ id, key }) => [id, key]));
  const families = abbreviatedList(familyIds.filter((id) => keys.has(id)));
  if (families)
    problems.warning(
      SETTING,
      `The key of an item family holds for every item in it. If they differ in ${families}, leave the key empty and send scores.`,
    );
  return keys;
}

/** It reads the cells themselves, because as attributes T and F would be logical values. */
function keysIn(
  sheet: Sheet | undefined,
  column: string,
  reportAbsence: (message: string) => void,
): StatedKey[] {
  if (!sheet) return [];
  // The reader of the attributes has reported the table's own problems.
  const { file, keys, header, rows } = tableOf(sheet, ['ID'], new Problems());
  const [at, idAt] = [keys.indexOf(columnKey(column)), Math.max(0, keys.indexOf('ID'))];
  if (at < 0) {
    reportAbsence(
      `${file} has no column ${column}.${didYouMean(column, keys) || ` The header has ${abbreviatedList(header)}.`}`,
    );
    return [];
  }
  return rows
    .map(({ row, cells }) => ({
      id: cells[idAt],
      key: parseAnswerKey(cells[at]),
      place: { file, row, column: header[at] },
    }))
    .filter(({ key }) => key.length > 0);
}

/** Among keys of one letter, `AC` is more likely two options than one. */
function warnOfJoinedLetters(stated: readonly StatedKey[], problems: Problems): void {
  const letters = new Set(stated.flatMap(({ key }) => key).filter((one) => /^[A-Z]$/.test(one)));
  for (const { key, place } of stated) {
    const parts = key[0].split('');
    if (key.length === 1 && parts.length > 1 && parts.every((part) => letters.has(part)))
      problems.warning(
        place,
        `The key "${key[0]}" is read as one option. If each of its letters is right, write "${parts.join(';')}".`,
      );
  }
}
