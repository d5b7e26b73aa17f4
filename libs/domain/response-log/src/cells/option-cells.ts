import { normalOption, scoreOfOption, type AnswerKey } from '@umbra/program';
import { abbreviatedList, counted, type SourceLocation } from '@umbra/tables';
import type { LogProblems } from '../log-problems';
import { isBlank, isSystemMissing } from './blanks';
import type { MissingCodes } from './missing-codes';
import type { OptionKind, OptionKinds } from './option-kinds';
import type { ScoreCell, ScoreCells } from './score-cells';
import { LIST_AS_CODE, SET_ANSWER_KEY } from './score-faults';
import { isPendingWord } from './score-words';
import { listed, Tally } from './tally';

/** Among this many options, some are nearly always right. */
const MANY_OPTIONS = 20;
/** So many different cells of an item are remembered. */
const MOST_REMEMBERED = 50;

export interface KeyedItem {
  readonly id: string;
  readonly key?: AnswerKey;
}

interface OptionCell {
  /** `missing` is a blank, a listed code or `pending`, which are read as in a column of scores. */
  readonly kind: OptionKind | 'missing';
  readonly option: string;
}

/** Reads the options of one log. It counts what is odd, and `report` then says it once. */
export class OptionCells {
  private readonly remembered: Map<string, OptionCell>[] = [];
  private readonly withoutKey = new Tally();
  private readonly fieldTestWithoutKey = new Tally();
  private readonly unfit = new Tally();
  /** Unfit cells beside a score. */
  private readonly leftOut = new Tally();
  private readonly omitted = new Tally();
  private readonly doubtful = new Tally();
  private readonly codesInKeys = new Tally();
  /** By the item's id. */
  private readonly disagreements = new Tally();
  private scored = 0;
  private right = 0;

  constructor(
    private readonly items: readonly KeyedItem[],
    private readonly kinds: OptionKinds,
    private readonly missing: MissingCodes,
    private readonly scores: ScoreCells,
    /** The setting `answerKey`. */
    private readonly keyColumn: string | null,
  ) {}

  /** Whether the item has a key, and the cell is not blank. `NA` may be a key. */
  canScore(cell: string, item: number): boolean {
    const { key } = this.items[item];
    return !!key && (!isBlank(cell) || key.includes(cell) || !!this.missing.kindOf(cell));
  }

  /** Scores a response that has only an option. */
  score(cell: string, item: number, place: SourceLocation): { score: ScoreCell; option?: string } {
    const { kind, option } = this.cellOf(cell, item);
    const { key } = this.items[item];
    if (kind === 'missing') return { score: this.scores.readMissing(cell, item, place) };
    if (kind === 'omitted') {
      this.omitted.add(cell, place);
      return { score: 'omitted' };
    }
    if (!key || kind === 'unfit') {
      (key ? this.unfit : this.withoutKey).add(key ? cell : this.items[item].id, place, item);
      return { score: NaN };
    }
    if (kind === 'doubtful') this.doubtful.add(cell, place);
    if (this.missing.kindOf(cell)) this.codesInKeys.add(cell, place, item);
    const score = scoreOfOption(key, option);
    this.scored++;
    this.right += score;
    return { score, option };
  }

  /**
   * Whether to pass over an answer to a field-test item, because it is an option and the item has no
   * key. It counts towards no score, so the rest of the log is still of use.
   */
  skipsFieldTest(cell: string, item: number, isOption: boolean, place: SourceLocation): boolean {
    const { id, key } = this.items[item];
    if (key || this.keyColumn === null || isBlank(cell)) return false;
    if (!isOption && (!/^[a-e-]$/i.test(cell) || this.missing.kindOf(cell))) return false;
    this.fieldTestWithoutKey.add(id, place);
    return true;
  }

  /** The option of a response that has its own score, which no cell here can spoil. */
  beside(cell: string, item: number, place: SourceLocation): string | undefined {
    const { kind, option } = this.cellOf(cell, item);
    if (kind === 'unfit') this.leftOut.add(cell, place);
    if (kind === 'doubtful') this.doubtful.add(cell, place);
    return kind === 'option' || kind === 'doubtful' ? option : undefined;
  }

  compareWithKey(item: number, option: string, score: number, place: SourceLocation): void {
    const { id, key } = this.items[item];
    if (key && scoreOfOption(key, option) !== score) this.disagreements.add(id, place, item);
  }

  private cellOf(cell: string, item: number): OptionCell {
    const remembered = (this.remembered[item] ??= new Map<string, OptionCell>());
    let read = remembered.get(cell);
    if (read) return read;
    const { key } = this.items[item];
    // East Asian keyboards type letters and digits at full width.
    const option = normalOption(/^[！-～]$/.test(cell) ? cell.normalize('NFKC') : cell);
    const isMissing =
      isBlank(cell) || isSystemMissing(cell) || isPendingWord(cell) || !!this.missing.kindOf(cell);
    const kind = isMissing && !key?.includes(option) ? 'missing' : this.kinds.kindOf(option, key);
    read = { kind, option };
    if (remembered.size < MOST_REMEMBERED) remembered.set(cell, read);
    return read;
  }

  report(file: string, problems: LogProblems): void {
    this.reportErrors(problems);
    const warn = (tally: Tally, message: (cells: string) => string): void => {
      const { values, total } = tally;
      if (total > 0)
        problems.warning(values[0].place, message(`${counted(total, 'cell')}: ${listed(values)}`));
    };
    warn(
      this.omitted,
      (cells) => `Read as an omitted answer, with the lowest score, in ${cells}. ${LIST_AS_CODE}`,
    );
    warn(
      this.doubtful,
      (cells) => `Read as a wrong option, though it may be a code, in ${cells}. ${LIST_AS_CODE}`,
    );
    warn(
      this.leftOut,
      (cells) => `The score is read without an option, since the item has none such, in ${cells}.`,
    );
    warn(
      this.fieldTestWithoutKey,
      (cells) =>
        `Options of field-test items that have no key are left out, in ${cells}. Give their keys in a column ${this.keyColumn} of the fieldtest file.`,
    );
    const { values, total } = this.disagreements;
    if (total > 0)
      problems.warning(
        values[0].place,
        `The score disagrees with the key in ${counted(total, 'response')}, to ${values.length > 1 ? 'the items' : 'the item'} ${listed(values)}. The key of "${values[0].value}" is ${this.keyOf(values[0].item)}. The log's scores count. To score by the key, leave their column out with log.columns.`,
      );
    if (this.scored >= MANY_OPTIONS && this.right === 0)
      problems.warning(
        { file },
        `No option in this file is its item's key, so every answer is wrong. Check that the column ${this.keyColumn} writes options as the log does.`,
      );
  }

  private reportErrors(problems: LogProblems): void {
    const [lacking] = this.withoutKey.values;
    if (lacking) {
      const ids = abbreviatedList(this.withoutKey.values.map(({ value }) => `"${value}"`));
      problems.summary(
        lacking.place,
        this.keyColumn === null
          ? `The log has options without scores. ${SET_ANSWER_KEY}`
          : `An option needs a score or a key, and the column ${this.keyColumn}, which answerKey names, has no key for ${ids}.`,
      );
    }
    const { values, total } = this.unfit;
    if (total > 0) {
      const [{ value, place, item }] = values;
      const others = `In all, ${counted(total, 'cell')} hold no possible option: ${listed(values)}. `;
      problems.summary(
        place,
        `"${value.slice(0, 40)}" cannot be an option of item "${this.items[item].id}", whose key is ${this.keyOf(item)}. ${total > 1 ? others : ''}${
          total > this.scored
            ? `The column ${this.keyColumn}, which answerKey names, must write options as the log does.`
            : `If this marks a missing answer, say which kind. ${LIST_AS_CODE}`
        }`,
      );
    }
    for (const { value, place, item } of this.codesInKeys.values)
      problems.error(
        place,
        `log.${this.missing.kindOf(value)} lists "${value}", which is also the key of item "${this.items[item].id}". A missing code must differ from the options.`,
      );
  }

  private keyOf(item: number): string {
    return this.items[item].key?.join(' or ') ?? '';
  }

  notes(): string[] {
    return this.scored > 0
      ? [`Scored by the keys in ${this.keyColumn}: ${counted(this.scored, 'option')}.`]
      : [];
  }
}
