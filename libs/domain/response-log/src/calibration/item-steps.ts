import { MAX_CATEGORIES } from '@umbra/program';
import { counted, type Problems } from '@umbra/tables';
import { isUsualCode } from '../cells/missing-codes';
import type { ScoreCoding } from '../cells/score-cells';
import { CODED_FROM_1 } from '../cells/score-faults';
import { scoreOfMark } from '../marks';
import type { SeenItem, Sighting } from './seen-scores';

export const MOST_STEPS = MAX_CATEGORIES - 1;
/** With this many responses, an item that skips four scores in a row does not have the one after them. */
const MANY_RESPONSES = 20;
const LONG_GAP = 4;
/** A smaller share of an item's scores above 1 is taken for typing errors. */
const LEAST_REAL_SHARE = 0.01;

export interface OpenItem {
  readonly id: string;
  /** Null if the log is to show it. */
  readonly steps: number | null;
  readonly mostSteps: number;
  readonly seen?: SeenItem;
}

/** An item's scores from 0, in ascending order. */
type Scores = readonly (Sighting & { readonly score: number })[];

/**
 * Each item's number of steps. A number far above the other scores is no category, so the reading of
 * the scores will refuse it as a code. Null if it reported an error.
 */
export function stepsOfItems(
  file: string,
  items: readonly OpenItem[],
  coding: ScoreCoding,
  problems: Problems,
): number[] | null {
  const scores = items.map(({ seen }) => (seen && !seen.highestMark ? scoresOf(seen, coding) : []));
  const used = [...new Set(scores.flat().map(({ score }) => score))].sort((a, b) => a - b);
  const ceiling = ceilingOf(used, coding);
  if (coding.lowest === 0 && used[0] === 1 && ceiling > 1 && items.some((one) => !one.steps)) {
    problems.error({ file }, CODED_FROM_1);
    return null;
  }

  const overlong =
    ceiling === MOST_STEPS &&
    items.find(({ seen }) => seen?.numbers(coding).has(MAX_CATEGORIES + coding.lowest));
  if (overlong) {
    problems.error(
      { file, column: overlong.seen?.column },
      `Item "${overlong.id}" has more than ${MAX_CATEGORIES} scores, which is the limit. Join neighbouring scores first.`,
    );
    return null;
  }

  const real = scores.map((own) => realScores(own, ceiling, coding));
  const polytomous = items.flatMap((item, k) =>
    item.steps === null && item.mostSteps === 1 && isPolytomous(real[k]) ? [k] : [],
  );
  if (polytomous.length > 0) {
    const [k] = polytomous;
    const { id, seen } = items[k];
    const { score, row } = real[k][real[k].length - 1];
    const others = polytomous.length - 1;
    problems.error(
      { file, row, column: seen?.column },
      `Item "${id}" has scores up to ${score + coding.lowest}, and the model allows only two scores.${others > 0 ? ` The log has ${counted(others, 'more item')} like it.` : ''} Use a polytomous model, as in --model GPC, or --model 2PL,GPC for a mix.`,
    );
    return null;
  }
  return items.map(({ steps, mostSteps, seen }, k) => {
    if (steps !== null) return steps;
    if (seen?.highestMark) return stepsOfMarks(seen, mostSteps, coding);
    const corrected = (seen?.corrected ?? 0) - coding.lowest;
    return Math.min(mostSteps, Math.max(1, corrected, real[k].at(-1)?.score ?? 0));
  });
}

function scoresOf(seen: SeenItem, coding: ScoreCoding): Scores {
  return [...seen.numbers(coding)]
    .map(([value, sighting]) => ({ ...sighting, score: value - coding.lowest }))
    .filter(({ score }) => Number.isInteger(score) && score >= 0 && score <= MOST_STEPS)
    .sort((a, b) => a.score - b.score);
}

/**
 * The highest score that the log's `used` scores lead up to. One may be unused on the way, but not
 * just before the codes 6 to 9 with nothing above them.
 */
function ceilingOf(used: readonly number[], { lowest }: ScoreCoding): number {
  let ceiling = 1;
  for (const [k, score] of used.entries()) {
    const areCodes = used.slice(k).every((one) => isUsualCode(String(one + lowest)));
    if (score - ceiling > (areCodes ? 1 : 2)) break;
    ceiling = Math.max(ceiling, score);
  }
  return ceiling;
}

/** A 9 may be a score of an essay, and still a code under an item that is scored 0 or 1. */
function realScores(scores: Scores, ceiling: number, { lowest }: ScoreCoding): Scores {
  const possible = scores.filter(({ score }) => score <= ceiling);
  const code = possible.findIndex(
    ({ score }, k) =>
      k > 0 &&
      score - possible[k - 1].score > LONG_GAP &&
      possible.slice(k).every((one) => isUsualCode(String(one.score + lowest))) &&
      responsesIn(possible.slice(0, k)) >= MANY_RESPONSES,
  );
  return code < 0 ? possible : possible.slice(0, code);
}

function responsesIn(scores: Scores): number {
  return scores.reduce((sum, { count }) => sum + count, 0);
}

function isPolytomous(scores: Scores): boolean {
  const higher = responsesIn(scores.filter(({ score }) => score > 1));
  return higher > LEAST_REAL_SHARE * responsesIn(scores);
}

/** The fewest steps with which every mark is a whole score: 1 for the marks 0 and 4 out of 4. */
function stepsOfMarks(seen: SeenItem, mostSteps: number, coding: ScoreCoding): number {
  const { highestMark } = seen;
  const marks = [...seen.numbers(coding).keys()].filter((mark) => mark >= 0 && mark <= highestMark);
  for (let steps = 1; steps <= mostSteps; steps++)
    if (marks.every((mark) => Number.isInteger(scoreOfMark(mark, highestMark / steps))))
      return steps;
  return 1;
}
