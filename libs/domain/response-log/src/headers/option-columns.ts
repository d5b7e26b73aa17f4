import { normalOption, type AnswerKey } from '@umbra/program';
import type { Problems } from '@umbra/tables';
import { isBlank } from '../cells/blanks';
import { isUsualCode } from '../cells/missing-codes';
import { scoreWordOf } from '../cells/score-words';
import type { Candidate } from './column-choice';
import { settingText } from './column-setting';
import { shareOf, type Expected, type LogColumn, type LogTable } from './log-table';

// A column such as `Q1` or `response` may hold scores or options. Its cells decide which.

/** Fewer cells of a log that can only be options are typing errors among scores. */
const LEAST_OPTION_SHARE = 0.1;
/** Among this many of an item's numbered options, some are above 1. */
const MANY_CELLS = 20;
const MOST_CELLS = 0.7;

function isScoreWord(text: string): boolean {
  return scoreWordOf(text, false) !== undefined;
}

function isDigit(text: string): boolean {
  return /^\d$/.test(text);
}

/** Counts the cells under items that have a key, by what they could be. */
export class OptionEvidence {
  cells = 0;
  onlyOptions = 0;
  onlyScores = 0;
  /** Those that could be either, and are words such as TRUE. */
  words = 0;

  constructor(private readonly expected: Expected) {}

  add(cell: string, key: AnswerKey): void {
    const { optionKinds, isRightOrWrong, isMissingCode } = this.expected;
    if (isBlank(cell) || isMissingCode(cell)) return;
    const isOption = optionKinds.kindOf(normalOption(cell), key) === 'option';
    const isWord = isScoreWord(cell);
    const fitsKey = key.some(isWord ? isScoreWord : isDigit);
    const isScore = isRightOrWrong(cell);
    if (!isOption && !isScore) return;
    this.cells++;
    if (!isScore) this.onlyOptions++;
    else if (!isOption || !fitsKey) this.onlyScores++;
    else if (isWord) this.words++;
  }

  addAll({ cells, onlyOptions, onlyScores, words }: OptionEvidence): void {
    this.cells += cells;
    this.onlyOptions += onlyOptions;
    this.onlyScores += onlyScores;
    this.words += words;
  }

  get isUndecided(): boolean {
    return this.onlyOptions + this.onlyScores === 0;
  }

  get showsOptions(): boolean {
    if (this.isUndecided) return this.words > 0;
    return this.onlyOptions > Math.max(this.onlyScores, LEAST_OPTION_SHARE * this.cells);
  }

  /** Of one item's column. A few small numbers may be either, so the log's other columns count too. */
  showsOptionsAmong(all: OptionEvidence, key: AnswerKey): boolean {
    if (this.isUndecided) return all.showsOptions;
    if (!key.some(isDigit) && !key.some(isScoreWord)) return this.onlyOptions > this.onlyScores;
    return all.showsOptions && (this.onlyOptions > 0 || this.cells < MANY_CELLS);
  }
}

/** Without a key to go by, only letters pass for options, and digits under a header that says so. */
export function looksLikeOptions(sample: readonly string[], isNamedOption: boolean): boolean {
  // A column that is the same for everyone holds the key.
  if (sample.length >= MANY_CELLS && new Set(sample).size === 1) return false;
  const letters = sample.filter((cell) => /^[a-h]$/i.test(cell));
  // T and F may be scores.
  if (letters.some((cell) => !/f/i.test(cell)) && letters.length > MOST_CELLS * sample.length)
    return true;
  const digits = sample.filter((cell) => /^[1-9](\.0)?$/.test(cell));
  return (
    isNamedOption &&
    digits.length > MOST_CELLS * sample.length &&
    digits.some((cell) => Number(cell) > 1)
  );
}

/** The columns that may hold scores beside one of options. `answer` may as well hold an option's text. */
export function scoresBeside<Column extends Candidate>(
  option: LogColumn,
  candidates: readonly Column[],
  isNamedScore: (column: Column) => boolean,
  { rows }: LogTable,
  { isScore }: Expected,
): Column[] {
  return candidates.filter(
    (column) =>
      column.at !== option.at &&
      (isNamedScore(column) ||
        shareOf(rows, column.at, (cell) => isScore(cell) || isUsualCode(cell)) > MOST_CELLS),
  );
}

/** Warns if nothing in the log says whether its numbers are scores or options. */
export function warnIfUndecided(
  { file, headerRow: row }: LogTable,
  evidence: OptionEvidence,
  [{ header }, meaning]: readonly [LogColumn, string],
  problems: Problems,
): void {
  if (evidence.cells > 0 && evidence.isUndecided && !evidence.showsOptions)
    problems.warning(
      { file, row: row || null },
      `Every answer could be a score or the number of an option, and they are read as scores. If they are options, say so, as in ${settingText([header, meaning])}.`,
    );
}
