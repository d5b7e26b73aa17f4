import { percent, type Evidence, type ItemDetection } from '../finding';
import type { ItemFit } from './item-fit';
import { directionOf, FAST_SHARE, type Run, type Tally, type Verdict } from './item-run';

export type ItemAlertKind = 'compromise' | 'drift' | 'misfit';

type Description = Pick<
  ItemDetection<ItemAlertKind>,
  'kind' | 'makesItemSuspect' | 'message' | 'evidence' | 'review'
>;

/** Some of an item's responses, with the sum of the scores that they are set against. */
type Figures = Tally & Pick<Run, 'expected'>;

const KINDS: Readonly<Record<Verdict, ItemAlertKind>> = {
  compromise: 'compromise',
  easier: 'drift',
  harder: 'drift',
  misfit: 'misfit',
  faster: 'misfit',
};

/** An alert on a change during the item's use. `total` is the statistic, before its logarithm is taken. */
export function describeChange(verdict: Verdict, run: Run, all: Tally, total: number): Description {
  const scores = `Its last ${scoresOf(run)} from its earlier answers`;
  const fast = fastAnswersOf(run);
  const messages: Record<Verdict, string> = {
    compromise: `This item may have leaked. ${scores}${run.timed > 0 && run.fastAndRight > FAST_SHARE * run.right + 1 ? `, and ${fast}` : ''}.${caveatOf(run)}`,
    easier: `This item has become easier. ${scores}.${caveatOf(run)}`,
    harder: `This item has become harder. ${scores}. Check its key and how it is displayed.`,
    misfit: `This item no longer separates stronger from weaker test takers as it did. Its last ${scoresOf(run)}. Check its key and its wording.`,
    faster: `This item is answered faster than its time parameters say. Of its last ${run.responses} test takers, ${fast}. Its scores show no clear rise over time. Check its time parameters, and whether it was known from the start.`,
  };
  return description(verdict, messages[verdict], run, all, total);
}

/** An alert on an item whose responses, taken together, do not fit its published parameters. */
export function describeFit(fit: ItemFit, all: Tally, total: number): Description {
  const { departure, slopeRatio } = fit;
  const figures = { ...all, expected: all.published };
  const direction = directionOf(figures);
  const isShifted = departure === (direction > 0 ? 'easier' : 'harder') && direction !== 0;
  const verdict = isShifted ? departure : 'misfit';
  const scores = `Its ${scoresOf(figures)}`;
  const messages = {
    easier: `This item has become easier than its parameters say. ${scores}.${caveatOf(all)}`,
    harder: `This item has become harder than its parameters say. ${scores}. Check its key and how it is displayed.`,
    misfit: `This item does not fit its parameters. ${shapeOf(fit)} ${scores}. Check its key and its wording.`,
  };
  const described = description(verdict, messages[verdict], figures, all, total);
  return { ...described, evidence: { ...described.evidence, slopeRatio } };
}

function description(
  verdict: Verdict,
  message: string,
  { responses, observed, expected, timed, right, fastAndRight }: Figures,
  all: Tally,
  total: number,
): Description {
  const [meanScore, expectedMeanScore] = [observed / responses, expected / responses];
  const comparisons: NonNullable<Evidence['review']>['comparisons'] = [
    {
      measure: 'Mean score, % of full marks',
      expected: 100 * expectedMeanScore,
      seen: 100 * meanScore,
    },
    {
      measure: 'Right answers that were unusually fast',
      expected: FAST_SHARE * right,
      seen: Math.round(fastAndRight),
    },
  ];
  return {
    kind: KINDS[verdict],
    makesItemSuspect: verdict !== 'harder' && verdict !== 'misfit',
    message,
    evidence: {
      itemResponses: all.responses,
      responsesSinceChange: responses,
      meanScore,
      expectedMeanScore,
      timedResponses: timed,
      fastAndRight: Math.round(fastAndRight),
    },
    review: { comparisons: comparisons.slice(0, timed > 0 ? 2 : 1), honestRate: 1 / total },
  };
}

function shapeOf({ departure, slopeRatio }: ItemFit): string {
  if (slopeRatio < 0) return 'Weaker test takers do better on it than stronger ones.';
  return departure === 'guessing'
    ? 'The weakest get full marks more often than its curve allows, as if it could be guessed.'
    : `Its slope seems to be about ${percent(slopeRatio)} of the published one.`;
}

function scoresOf({ responses, observed, expected }: Figures): string {
  return `${responses} test takers scored ${percent(observed / responses)}, where ${percent(expected / responses)} was expected`;
}

function fastAnswersOf({ right, fastAndRight }: Tally): string {
  const usual = FAST_SHARE * right;
  return `${Math.round(fastAndRight)} were right unusually fast, where ${usual < 1 ? 'at most 1' : `about ${Math.round(usual)}`} would be normal`;
}

function caveatOf({ timed }: Tally): string {
  return timed === 0
    ? ' Without response times, a leak cannot be told from an item that has become easier.'
    : '';
}
