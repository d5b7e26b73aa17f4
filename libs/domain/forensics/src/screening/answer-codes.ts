import type { Prior, ResponseModel } from '@umbra/irt';
import type { AnswerSheet, SheetItem } from './answer-sheets';

/** Abilities are rounded to levels an eighth of the prior's SD apart, so that probabilities can be tabulated. */
export const LEVELS = 81;
const LEVELS_PER_SD = 8;
/** An item's rarer options count as one answer, as most of the typed ones do. */
const MAX_OPTIONS = 8;

/** The ability of a level, in SDs from the prior's mean. */
export function sdsAt(level: number): number {
  return (level - (LEVELS - 1) / 2) / LEVELS_PER_SD;
}

/** An item with its possible answers, which are options if it has them and otherwise scores. */
export interface CodedItem {
  readonly id: string;
  readonly model: ResponseModel;
  readonly hasOptions: boolean;
  /** Its answers have the codes from `from` up to, and without, `to`. */
  readonly from: number;
  readonly to: number;
}

/** A test's comparable responses: not those in a long string, nor those that lack their item's option. */
export interface CodedTest {
  readonly sheet: AnswerSheet;
  readonly level: number;
  readonly items: Uint32Array;
  readonly answers: Uint32Array;
}

export interface CodedAnswers {
  readonly items: readonly CodedItem[];
  /** The score of each answer, by its code. */
  readonly scores: readonly number[];
  readonly tests: readonly CodedTest[];
}

/** Gives every answer to every item one code, so that two responses match if their codes are equal. */
export function codeAnswers(
  sheetItems: readonly SheetItem[],
  sheets: readonly AnswerSheet[],
  prior: Prior,
): CodedAnswers {
  const keyOf = ({ items, options, scores }: AnswerSheet, k: number): number =>
    options[k] * (sheetItems[items[k]].model.b.length + 1) + scores[k];
  const counts = sheetItems.map(() => new Map<number, number>());
  for (const sheet of sheets)
    sheet.items.forEach((item, k) => {
      const key = keyOf(sheet, k);
      counts[item].set(key, (counts[item].get(key) ?? 0) + 1);
    });

  const scores: number[] = [];
  const codes: Map<number, number>[] = [];
  const items = sheetItems.map(({ id, model }, item): CodedItem => {
    const from = scores.length;
    const { answers, hasOptions } = answersOf(counts[item], model.b.length + 1);
    codes.push(new Map(answers.flatMap(({ keys }, k) => keys.map((key) => [key, from + k]))));
    scores.push(...answers.map(({ score }) => score));
    return { id, model, hasOptions, from, to: scores.length };
  });

  // All tests share two arrays, since the scan of pairs is much faster over adjacent memory.
  const size = sheets.reduce((sum, sheet) => sum + sheet.items.length, 0);
  const [allItems, allAnswers] = [new Uint32Array(size), new Uint32Array(size)];
  let end = 0;
  const tests = sheets.map((sheet): CodedTest => {
    const start = end;
    sheet.items.forEach((item, k) => {
      const code = codes[item].get(keyOf(sheet, k));
      if (code === undefined || sheet.isInLongString[k]) return;
      allItems[end] = item;
      allAnswers[end++] = code;
    });
    const sds = (sheet.predictingTheta - prior.mean) / prior.sd;
    const level = Math.min(Math.max(Math.round((sds - sdsAt(0)) * LEVELS_PER_SD), 0), LEVELS - 1);
    return {
      sheet,
      level,
      items: allItems.subarray(start, end),
      answers: allAnswers.subarray(start, end),
    };
  });
  return { items, scores, tests };
}

/**
 * An item's answers, each with the keys that stand for it. A key is `option * categories + score`.
 * The item goes by options if at least half of its responses have one.
 */
function answersOf(
  counts: ReadonlyMap<number, number>,
  categories: number,
): { hasOptions: boolean; answers: { score: number; keys: number[] }[] } {
  const all = [...counts].sort((a, b) => b[1] - a[1]);
  const withOption = all.filter(([key]) => key >= categories);
  const total = (some: typeof all): number => some.reduce((sum, [, count]) => sum + count, 0);
  const hasOptions = withOption.length > 0 && 2 * total(withOption) >= total(all);

  const keys = (hasOptions ? withOption : all).map(([key]) => key);
  const common = keys.splice(0, hasOptions ? MAX_OPTIONS : 0);
  const answers = common.map((key) => ({ score: key % categories, keys: [key] }));
  for (let score = 0; score < categories; score++) {
    const rest = keys.filter((key) => key % categories === score);
    if (rest.length > 0 || !answers.some((answer) => answer.score === score))
      answers.push({ score, keys: rest });
  }
  return { hasOptions, answers };
}
