import { MAX_OPTION_LENGTH, type AnswerKey } from '@umbra/program';
import { isUsualCode } from './missing-codes';

/**
 * What a cell among options is. One that is `unfit` cannot be an option of the item, and one that is
 * `doubtful` can, but looks like a code.
 */
export type OptionKind = 'option' | 'omitted' | 'doubtful' | 'unfit';

const OMITTED = /^([-–—_]+|OMIT(TED)?|BLANK|SKIP(PED)?|NR|NO (ANSWER|RESPONSE)|UNANSWERED)$/;
/** An examinee may mark several options, as in `AC` or `1;3`. */
const SEPARATORS = /[\s,;|+/&]/g;
/** An item's options may run this far past the last letter that is a key. */
const SPARE_LETTERS = 5;
/** An item may have this many numbered options, whatever the keys are. */
const USUAL_OPTIONS = 6;

/** Tells options from codes for a missing answer, by the kind of key that the item has. */
export class OptionKinds {
  private readonly lastLetter: string;
  /** Null if some key is a longer number, so that examinees may have typed any number. */
  private readonly digits: { readonly least: number; readonly most: number } | null;

  constructor(keys: Iterable<AnswerKey>) {
    const all = [...new Set([...keys].flat())].sort();
    // The T of true and the Y of yes stand apart from the letters that count from A.
    let last = 'E'.charCodeAt(0);
    for (const letter of all.filter((option) => /^[F-Z]$/.test(option)))
      if (letter.charCodeAt(0) - last < SPARE_LETTERS) last = letter.charCodeAt(0);
    this.lastLetter = String.fromCharCode(last + SPARE_LETTERS);

    const numbers = all.filter((option) => Number.isFinite(Number(option)));
    this.digits = numbers.every((number) => /^\d$/.test(number))
      ? {
          least: numbers.includes('0') ? 0 : 1,
          most: Math.max(USUAL_OPTIONS, Number(numbers.at(-1) ?? 0) + 1),
        }
      : null;
  }

  /** `option` is as `normalOption` writes it. */
  kindOf(option: string, key: AnswerKey | undefined): OptionKind {
    if (key?.includes(option)) return 'option';
    if (OMITTED.test(option)) return 'omitted';
    if (option.length > MAX_OPTION_LENGTH) return 'unfit';
    const marks = option.replace(SEPARATORS, '');
    const isCode = isUsualCode(option) && !this.isNumberedOption(option);
    if (key?.every((one) => /^\p{L}$/u.test(one)))
      return this.areLetters(marks, key) ? 'option' : 'unfit';
    if (key && this.digits && key.every((one) => /^\d$/.test(one))) {
      if (option === '0' && this.digits.least > 0) return 'omitted';
      return /^\d+$/.test(marks) && !isCode ? 'option' : 'unfit';
    }
    const hasNoText = !/[\p{L}\p{N}]/u.test(option);
    if (!key) return isCode || hasNoText ? 'unfit' : 'option';
    const mayBeScore = /^[01]$/.test(option) && !key.some((one) => /\d/.test(one));
    return isCode || hasNoText || mayBeScore ? 'doubtful' : 'option';
  }

  private isNumberedOption(option: string): boolean {
    return /^\d$/.test(option) && Number(option) <= (this.digits?.most ?? USUAL_OPTIONS);
  }

  private areLetters(marks: string, key: AnswerKey): boolean {
    if (!key.every((letter) => /^[A-E]$/.test(letter)))
      return /^\p{L}{1,3}$/u.test(marks) && marks !== 'X';
    return /^[A-Z]+$/.test(marks) && marks.split('').every((letter) => letter <= this.lastLetter);
  }
}
