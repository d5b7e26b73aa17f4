import { scoreProblem } from '@umbra/irt';
import { codedScoreProblem } from '@umbra/scoring';
import { counted, parseNumber, type StreamedSheet, type SourceLocation } from '@umbra/tables';
import type { LogProblems } from '../log-problems';
import { isBlank, isSystemMissing } from './blanks';
import type { MissingCodes, MissingKind } from './missing-codes';
import { CODED_FROM_1, LIST_AS_CODE, reportImpossibleScores } from './score-faults';
import { isPendingWord, scoreWordOf } from './score-words';
import { listed, Tally } from './tally';

/** Among this many responses, someone nearly always has the lowest score. */
const MANY_RESPONSES = 100;

export interface ScoredItem {
  readonly id: string;
  readonly b: readonly unknown[];
}

/** A score from 0, null for a pending response, or why there is no answer. */
export type ScoreCell = number | null | MissingKind;

/** How a log writes its scores. */
export interface ScoreCoding {
  readonly mark: StreamedSheet['decimalMark'];
  readonly lowest: number;
  readonly missing: MissingCodes;
}

/** Whether the cell could stand under some item. */
export function couldBeScore(
  cell: string,
  mostSteps: number,
  { mark, lowest, missing }: ScoreCoding,
): boolean {
  const score = (parseNumber(cell, mark) ?? NaN) - lowest;
  if (Number.isInteger(score) && score >= 0 && score <= mostSteps) return true;
  const isWord = isPendingWord(cell) || scoreWordOf(cell, false) !== undefined;
  return isWord || isSystemMissing(cell) || missing.kindOf(cell) !== undefined;
}

/** Reads the scores of one log. It counts what is odd, and `report` then says it once. */
export class ScoreCells {
  private readonly codes = { notGiven: new Tally(), omitted: new Tally() };
  private readonly words = new Tally();
  private readonly impossible = new Tally();
  /** Listed codes that are scores of the item that they stand under. */
  private readonly codesAsScores = new Tally();
  /** Missing values that no setting explains. */
  private readonly unexplained = new Tally();
  private count = 0;
  /** Whether all scores so far would also fit a coding from 1. */
  private fitsFrom1: boolean;
  private readonly leastSteps: number;

  constructor(
    private readonly sheet: StreamedSheet,
    private readonly items: readonly ScoredItem[],
    private readonly lowest: number,
    private readonly missing: MissingCodes,
    /** The setting `answerKey`. */
    private readonly keyColumn: string | null,
  ) {
    this.fitsFrom1 = lowest === 0;
    this.leastSteps = items.reduce((least, { b }) => Math.min(least, b.length), Infinity);
  }

  /** Whether the cell is blank, and no setting gives that a meaning. */
  isPlainBlank(cell: string): boolean {
    return isBlank(cell) && !this.missing.kindOf(cell);
  }

  read(cell: string, item: number, place: SourceLocation): ScoreCell {
    const coded = parseNumber(cell, this.sheet.decimalMark) ?? NaN;
    const score = coded - this.lowest;
    const isScore = !scoreProblem(this.items[item], score);
    const code = this.missing.kindOf(cell);
    if (code && !isScore) {
      this.codes[code].add(cell, place);
      return code;
    }
    // To read the lowest score as omitted would change no score.
    if (code && (code === 'notGiven' || score > 0)) this.codesAsScores.add(cell, place, item);
    if (Number.isNaN(coded)) return this.readText(cell, item, place);
    this.count++;
    this.fitsFrom1 &&= !scoreProblem(this.items[item], coded - 1);
    if (!isScore) this.impossible.add(cell, place, item);
    return score;
  }

  /** Reads a cell among options that is blank, a listed code or `pending`. */
  readMissing(cell: string, item: number, place: SourceLocation): ScoreCell {
    const code = this.missing.kindOf(cell);
    if (code) this.codes[code].add(cell, place);
    return code ?? this.readText(cell, item, place);
  }

  private readText(cell: string, item: number, place: SourceLocation): ScoreCell {
    if (isPendingWord(cell)) return null;
    // East Asian keyboards type digits at full width.
    if (/^[０-９]+$/.test(cell)) return this.read(cell.normalize('NFKC'), item, place);
    if (isBlank(cell) || isSystemMissing(cell)) {
      this.unexplained.add(cell, place, item);
      return 'notGiven';
    }
    this.count++;
    this.fitsFrom1 = false;
    const word = scoreWordOf(cell, /corr/i.test(place.column ?? ''));
    // `correct` does not say which score of a partial credit item is meant.
    const isScore = word !== undefined && this.items[item].b.length === 1;
    (isScore ? this.words : this.impossible).add(cell, place, item);
    return word ?? NaN;
  }

  /**
   * Adds the errors and warnings. In a matrix an empty cell is an item that was not given, but in a
   * list of responses it may be a score that was lost.
   */
  report(isMatrix: () => boolean, problems: LogProblems): void {
    const { impossible, unexplained, fitsFrom1, count, lowest } = this;
    const faults = [...impossible.values];
    const empty = unexplained.values.find(({ value }) => value === '');
    if (empty && !isMatrix()) faults.push(empty);
    const describe = (value: string, item: number): string => {
      const coded = parseNumber(value, this.sheet.decimalMark) ?? NaN;
      const problem = codedScoreProblem(this.items[item], coded, lowest);
      return `Item "${this.items[item].id}" cannot have the score "${value}": ${problem}.`;
    };
    const evidence = {
      fitsFrom1,
      lowest,
      keyColumn: this.keyColumn,
      share: impossible.total / (count || 1),
      describe,
    };
    reportImpossibleScores(faults, evidence, problems);
    this.reportCodesAsScores(problems);
    if (faults.length > 0) return;

    if (unexplained.total > 0)
      problems.warning(
        unexplained.values[0].place,
        `A missing score is read as an item that was not given, in ${counted(unexplained.total, 'cell')}: ${listed(unexplained.values)}. ${LIST_AS_CODE}`,
      );
    if (fitsFrom1 && count >= MANY_RESPONSES)
      problems.warning(
        { file: this.sheet.file },
        `${CODED_FROM_1} They are read as counting from 0.`,
      );
  }

  /** A 9 may be a code for most items, and a score of an essay. A score of every item is no code at all. */
  private reportCodesAsScores(problems: LogProblems): void {
    for (const { value, place, item } of this.codesAsScores.values) {
      const start = `log.${this.missing.kindOf(value)} lists "${value}", which is also a score of`;
      const score = (parseNumber(value, this.sheet.decimalMark) ?? NaN) - this.lowest;
      if (score <= this.leastSteps)
        problems.error(place, `${start} every item. A missing code must differ from the scores.`);
      else
        problems.warning(
          place,
          `${start} item "${this.items[item].id}". It is read as a score wherever the item has that score.`,
        );
    }
  }

  /** Sentences on the cells that were no plain scores. */
  notes(): string[] {
    const tallies: [string, Tally][] = [
      ['Not given', this.codes.notGiven],
      ['Omitted, with the lowest score', this.codes.omitted],
      ['Right or wrong in words', this.words],
    ];
    return tallies
      .filter(([, { total }]) => total > 0)
      .map(
        ([what, { total, values }]) => `${what}: ${listed(values)}, in ${counted(total, 'cell')}.`,
      );
  }
}
