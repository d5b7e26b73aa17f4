import type { AnswerKey } from '@umbra/program';
import type { TakenResponse } from '@umbra/scoring';
import type { SampledVersion } from './given-items';

/** An option may be any short text, so only this many of an item's are told apart. */
const MOST_OPTIONS = 200;
export const NO_OPTION = 0;
/** The number of every option past `MOST_OPTIONS`. */
export const FURTHER_OPTION = 255;

/** The options that were chosen for one item. It numbers them from 1, so that a response takes one more byte. */
export class ChosenOptions {
  /** The responses that have an option. */
  count = 0;
  /** As it stands in the newest version that gave the item, after any correction. */
  key?: AnswerKey;
  readonly numbers = new Map<string, number>();
  private keyVersion = -Infinity;

  numberOf(version: SampledVersion, { itemId, option, correction }: TakenResponse): number {
    if (!option) return NO_OPTION;
    const own = version.number ?? 0;
    if (own > this.keyVersion || (own === this.keyVersion && correction?.key)) {
      this.keyVersion = own;
      this.key = correction?.key ?? version.program.answerKeys.get(itemId);
    }
    this.count++;
    const hasRoom =
      this.numbers.size < (this.key?.includes(option) ? FURTHER_OPTION - 1 : MOST_OPTIONS);
    if (hasRoom && !this.numbers.has(option)) this.numbers.set(option, this.numbers.size + 1);
    return this.numbers.get(option) ?? FURTHER_OPTION;
  }
}
