import { counted, isErrorText, looksNumeric } from '@umbra/tables';
import type { LogProblems } from '../log-problems';
import { isUsualCode } from './missing-codes';
import { scoreWordOf } from './score-words';
import { listed, type TalliedValue } from './tally';

export const CODED_FROM_1 =
  'No score in this file is 0. If 1 stands for the lowest category of every item, set lowestScore: 1.';
export const LIST_AS_CODE =
  'List a code in log.notGiven if the item was not given, or in log.omitted if the answer gets the lowest score.';
export const SET_ANSWER_KEY =
  "To have Umbra score them, put each item's key in a column of itemattrib, and name it, as in answerKey: KEY.";

/** So few cells are slips, and each is named. More have a common cause. */
const FEW_CELLS = 5;

interface Evidence {
  readonly fitsFrom1: boolean;
  readonly lowest: number;
  /** The setting `answerKey`. */
  readonly keyColumn: string | null;
  /** The share of the log's scores that are impossible. */
  readonly share: number;
  /** Why the item cannot have this score. */
  readonly describe: (value: string, item: number) => string;
}

/** Reports the scores that their items cannot have, in one message if they have one likely cause. */
export function reportImpossibleScores(
  faults: readonly TalliedValue[],
  evidence: Evidence,
  problems: LogProblems,
): void {
  const cellsOf = (values: readonly TalliedValue[]): number =>
    values.reduce((sum, { count }) => sum + count, 0);
  const causes = new Set(faults.map((fault) => causeOf([fault], evidence)));
  const areSlips =
    faults.length <= FEW_CELLS &&
    faults.every(({ count }) => count === 1) &&
    causes.size > 1 &&
    faults.some(({ value }) => looksNumeric(value));
  for (const values of areSlips || faults.length === 0 ? faults.map((one) => [one]) : [faults]) {
    const [{ value, item, place }] = values;
    const cells = cellsOf(values);
    const sentences = [
      evidence.describe(value, item),
      cells > 1 && `In all, ${counted(cells, 'cell')} hold no possible score: ${listed(values)}.`,
      causeOf(values, evidence),
    ];
    problems.summary(place, sentences.filter(Boolean).join(' '));
  }
}

function causeOf(
  faults: readonly TalliedValue[],
  { fitsFrom1, lowest, keyColumn, share }: Evidence,
): string {
  const values = faults.map(({ value }) => value);
  const numbers = values.filter(looksNumeric);
  const isCommon = share > 0.3 && faults.some(({ count }) => count > 1 || faults.length > 1);
  const toScoreOptions = keyColumn
    ? `Umbra scores an option if its header does not name a score, and if the column ${keyColumn}, which answerKey names, has the item's key, written as the log writes options.`
    : SET_ANSWER_KEY;
  if (fitsFrom1 && numbers.length === values.length) return CODED_FROM_1;
  if (values.some(isErrorText))
    return "This is a spreadsheet's error, or a formula that was saved without its value. Mend the formula, and save the file again.";
  if (values.some((value) => scoreWordOf(value, false) !== undefined))
    return 'A word for right or wrong fits only an item with two scores.';
  const letters = values.filter((value) => /^[a-e]+$/i.test(value)).length;
  if (letters > (isCommon ? 1 : 2) || letters === values.length)
    return `These look like the options that were chosen. ${toScoreOptions}`;
  if (values.every((value) => !looksNumeric(value) || isUsualCode(value)))
    return isCommon && numbers.length === 0 && share > 0.9
      ? `These look like the answers themselves, and not their scores. ${toScoreOptions}`
      : `If ${values.length > 1 ? 'these mark' : 'this marks'} a missing answer, say which kind. ${LIST_AS_CODE.replace('a code', values[0] === '' ? '""' : 'a code')}`;
  if (numbers.some((value) => /[.,]\d*[1-9]/.test(value)))
    return "A score is the number of the item's category, so marks and shares of credit must be converted first.";
  if (lowest === 1 && faults.some(({ value, count }) => value === '0' && count > 1))
    return `If the scores count from 0, set lowestScore: 0. ${LIST_AS_CODE}`;
  if (isCommon)
    return `The log may hold totals, or belong to another pool, or hold the numbers of the options that were chosen. ${toScoreOptions}`;
  return values.some((value) => !/^[0-5]$/.test(value)) ? LIST_AS_CODE : '';
}
