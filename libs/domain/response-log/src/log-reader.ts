import { scoreProblem } from '@umbra/irt';
import type { Program } from '@umbra/program';
import { codedScoreProblem, scoredVersionOf, type ScoredVersion } from '@umbra/scoring';
import {
  didYouMean,
  numberProblem,
  parseNumber,
  type Problems,
  type Sheet,
  type SourceLocation,
  type Table,
} from '@umbra/tables';
import { GroupColumns } from './group-columns';
import { isBlank, type ResponseRole } from './optional-columns';

export interface LogOptions {
  /** Whether to read the responses to field-test items too. */
  readonly fieldTest?: boolean;
  /** Further columns of group labels. Absent if the command has no way to name any. */
  readonly groups?: readonly string[];
}

export function isPendingWord(cell: string): boolean {
  return cell.toLowerCase() === 'pending';
}

/** Reads and checks the cells of one log, for both formats. */
export class LogReader {
  /**
   * Evidence that the file's scores count from 1: whether all so far would fit that, and the errors
   * that it would explain.
   */
  readonly coding = { fitsFrom1: true, scores: 0, tooHigh: new Set<string>() };
  /**
   * Each item's index by id: the pool's items, then the field-test items. Responses to an item with
   * -1 are skipped.
   */
  readonly positions: Map<string, number>;
  readonly version: ScoredVersion;
  private readonly models: readonly { b: readonly unknown[] }[];
  private readonly ids: readonly string[];

  constructor(
    readonly sheet: Sheet,
    readonly program: Program,
    readonly options: LogOptions,
    readonly problems: Problems,
  ) {
    const fieldTest = (options.fieldTest && program.fieldTest?.items) || [];
    this.version = scoredVersionOf(program);
    this.models = [...program.items, ...fieldTest];
    this.ids = [...program.itemIds, ...fieldTest.map(({ id }) => id)];
    this.positions = new Map([
      ...program.fieldTestIds.map((id) => [id, -1] as const),
      ...this.ids.map((id, item) => [id, item] as const),
    ]);
  }

  groupColumns(table: Table, isTaken: (column: number) => boolean): GroupColumns {
    return new GroupColumns(table, this.options.groups ?? [], isTaken, this.problems);
  }

  /** As `item`, but the role that the item had in the test decides, since it may have been promoted since. */
  itemInRole(id: string, role: ResponseRole | undefined, place: SourceLocation): number {
    if (role === undefined || id === '') return this.item(id, place);
    const item = this.positions.get(id) ?? -1;
    const isInPool = item >= 0 && item < this.program.items.length;
    if (role === 'field-test') return isInPool ? -1 : item;
    if (isInPool) return item;
    this.problems.error(
      place,
      `Item "${id}" is not in the pool, but it was operational in this test. So this folder cannot give the test's score: use the files of the version that the test had.`,
    );
    return -1;
  }

  /** -1 for an item that is not scored. */
  item(id: string, place: SourceLocation, advice = ''): number {
    const item = this.positions.get(id);
    if (item === undefined) {
      // A log of another program has an unknown item on every row, and searching for each is slow.
      const hint = this.problems.errors < 100 ? didYouMean(id, this.positions.keys(), 1) : '';
      this.problems.error(
        place,
        id ? `Item "${id}" is not in the pool.${hint || advice}` : 'The item id is missing.',
      );
    }
    return item ?? -1;
  }

  /** Null for a pending response. */
  score(cell: string, item: number, place: SourceLocation): number | null {
    if (isPendingWord(cell)) return null;
    const { coding } = this;
    const lowest = this.program.settings.lowestScore;
    const coded = parseNumber(cell, this.sheet.decimalMark) ?? NaN;
    const problem = codedScoreProblem(this.models[item], coded, lowest);
    coding.scores++;
    coding.fitsFrom1 &&= lowest === 0 && !scoreProblem(this.models[item], coded - 1);
    if (problem) {
      const message = `Item "${this.ids[item]}" cannot have the score "${cell}": ${problem}.`;
      this.problems.error(place, message);
      if (coding.fitsFrom1) coding.tooHigh.add(message);
    }
    return coded - lowest;
  }

  /**
   * Checks a row's LOWEST_SCORE cell. An export has that column if the program's versions differ in
   * `lowestScore`.
   */
  checkLowestScore(cell: string, place: SourceLocation): void {
    const { lowestScore } = this.program.settings;
    if (isBlank(cell) || parseNumber(cell, this.sheet.decimalMark) === lowestScore) return;
    this.problems.error(
      place,
      `This response was recorded with lowestScore ${cell}, but the program has ${lowestScore}. Export one version at a time, and score each as its answers were coded.`,
    );
  }

  /** A time of 0 is a time that was not recorded. */
  seconds(cell: string, place: SourceLocation): number | null {
    if (isBlank(cell)) return null;
    const seconds = parseNumber(cell, this.sheet.decimalMark);
    if (seconds === null) this.problems.error(place, numberProblem(cell, this.sheet.decimalMark));
    else if (seconds < 0) this.problems.error(place, `A time cannot be negative (${seconds}).`);
    return seconds || null;
  }
}
