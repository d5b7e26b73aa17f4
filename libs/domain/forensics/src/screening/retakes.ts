import { information, normalTail, type Prior } from '@umbra/irt';
import { counted, groupedBy } from '@umbra/tables';
import { probit } from 'simple-statistics';
import { MIN_RESPONSES } from '../flag-rate';
import { inOrderOfTime, type AnswerSheet, type SheetItem } from './answer-sheets';
import { fitsToOthers } from './funnel';
import { sourcesOfGain } from './gain-sources';
import type { Retake, ScreenedTestFinding } from './results';
import { usualContrastOf, usualGainOf } from './usual-gain';

/** The share of `honestFlagRate` at which honest retakers are flagged. */
const FLAG_RATE_SHARE = 0.1;
/** A retake has two ways to be flagged: on its gain alone, and on that together with where it came from. */
const STATISTICS = 2;
/** The second way is open only to a gain that is this many SDs above the usual. */
const LEAST_GAIN_Z = 1.5;
/** With fewer retakes, an alert does not say how many others gained as much. */
const MIN_FOR_OBSERVED_RATE = 50;

export interface Attempt extends AnswerSheet {
  /** It counts only as an earlier attempt. */
  readonly isHistory: boolean;
  /** Items that the examinee saw elsewhere. */
  readonly seenItemIds: readonly string[];
}

interface Context {
  readonly items: readonly SheetItem[];
  readonly suspectItemIds: ReadonlySet<string>;
  readonly prior: Prior;
  readonly honestFlagRate: number;
}

/** A test, with the same examinee's best earlier one. */
interface Repeat {
  readonly test: Attempt;
  readonly best: Attempt;
  /** The ids of its items that the examinee had seen before. */
  readonly seenItemIds: ReadonlySet<string>;
}

/** Compares each retake's gain with those of the program's other retakes. */
export function findRetakes(
  attempts: readonly Attempt[],
  context: Context,
): { retakes: Retake[]; findings: ScreenedTestFinding[] } {
  const { items, prior, honestFlagRate } = context;
  const repeats = repeatsIn(attempts, items);
  const gains = repeats.map(({ test, best }) => ({
    earlier: (best.theta - prior.mean) / prior.sd,
    gain: (test.theta - best.theta) / prior.sd,
    errorVariance: (varianceIfHonest(test, best.theta, prior) + best.se ** 2) / prior.sd ** 2,
  }));
  const usualGains = fitsToOthers(gains, usualGainOf);
  const sources = repeats.map(({ test, best, seenItemIds }) =>
    sourcesOfGain(test, best.theta, { ...context, seenItemIds }, prior),
  );
  const usualContrasts = fitsToOthers(
    sources.map(({ contrast }) => contrast),
    usualContrastOf,
  );
  const rate = (FLAG_RATE_SHARE * honestFlagRate) / STATISTICS;
  const threshold = rate > 0 ? probit(1 - rate) : Infinity;

  const retakes = repeats.map((repeat, k): Retake => {
    const { mean, sd } = usualGains[k](gains[k]);
    const { contrast, ...shown } = sources[k];
    let z = (gains[k].gain - mean) / sd;
    if (contrast !== null && z > LEAST_GAIN_Z)
      z = Math.max(
        z,
        (z + (contrast - usualContrasts[k].mean) / usualContrasts[k].sd) / Math.SQRT2,
      );
    return {
      test: repeat.test.number,
      earlierTest: repeat.best.number,
      earlierTheta: repeat.best.theta,
      theta: repeat.test.theta,
      expectedGain: mean * prior.sd,
      z,
      flagged: z > threshold,
      ...shown,
    };
  });
  retakes.sort((a, b) => b.z - a.z);
  const findings = retakes
    .filter(({ flagged }) => flagged)
    .map((retake, rank) => findingOf(retake, threshold, rank, retakes.length - 1));
  return { retakes, findings };
}

/**
 * The retake's squared standard error. A score near a fixed form's ceiling has a large one, which an
 * honest retaker would not have had. So it is at most that at the earlier ability.
 */
function varianceIfHonest(
  { grid, poolItems, se }: Attempt,
  earlierTheta: number,
  prior: Prior,
): number {
  const total = poolItems.reduce(
    (sum, item) => sum + information(grid.items[item], earlierTheta),
    0,
  );
  return Math.min(se ** 2, 1 / (total + prior.sd ** -2));
}

function repeatsIn(attempts: readonly Attempt[], items: readonly SheetItem[]): Repeat[] {
  const byExaminee = groupedBy(attempts, ({ examineeId }) => examineeId);
  return [...byExaminee.values()].flatMap((own) => [...repeatsOf(inOrderOfAttempts(own), items)]);
}

/** It takes one pass, since an id such as "guest" may have thousands of attempts. */
function* repeatsOf(own: readonly Attempt[], items: readonly SheetItem[]): Generator<Repeat> {
  const seen = new Set<string>();
  let best: Attempt | undefined;
  for (const test of own) {
    const ids = Array.from(test.items, (item) => items[item].id);
    // A test that was given up, or is very short, shows no ability. Its items were seen all the same.
    if (!test.isAbandoned && ids.length >= MIN_RESPONSES) {
      if (best && !test.isHistory) {
        const seenItemIds = new Set([...test.seenItemIds, ...ids.filter((id) => seen.has(id))]);
        yield { test, best, seenItemIds };
      }
      // A gain over a bad day is no surprise, so the best earlier attempt counts.
      if (!best || test.theta > best.theta) best = test;
    }
    for (const id of ids) seen.add(id);
  }
}

/** By date. A file without dates may number the attempts, and otherwise has them in order. */
function inOrderOfAttempts(attempts: readonly Attempt[]): Attempt[] {
  return inOrderOfTime(
    attempts.every(({ sessionId = '' }) => /^\d+$/.test(sessionId))
      ? attempts.toSorted((a, b) => Number(a.sessionId) - Number(b.sessionId))
      : attempts,
  );
}

/** Of the `others`, `rank` gained as much. */
function findingOf(
  retake: Retake,
  threshold: number,
  rank: number,
  others: number,
): ScreenedTestFinding {
  const { test, earlierTest, earlierTheta, theta, expectedGain, z } = retake;
  const { seenItems, suspectItems, pointsGained, gainOnOtherItems } = retake;
  const gain = theta - earlierTheta;
  return {
    subject: 'examinee',
    kind: 'retake-gain',
    test,
    relatedTests: [earlierTest],
    statistic: z,
    threshold,
    message: `This test taker's ability rose by ${gain.toFixed(2)} over their best earlier attempt, where ${expectedGain.toFixed(2)} is usual. ${describeSources(retake)}`,
    evidence: {
      earlierTheta,
      theta,
      seenItems,
      suspectItems,
      pointsFromSeenItems: pointsGained.seen,
      pointsFromSuspectItems: pointsGained.suspect,
      pointsFromOtherItems: pointsGained.other,
    },
    review: {
      comparisons: [
        { measure: 'Gain in ability', expected: expectedGain, seen: gain },
        ...(gainOnOtherItems === null || seenItems + suspectItems === 0
          ? []
          : [
              {
                measure: 'Gain on items neither seen before nor suspect',
                expected: expectedGain,
                seen: gainOnOtherItems,
              },
            ]),
      ],
      honestRate: STATISTICS * normalTail(z),
      ...(others >= MIN_FOR_OBSERVED_RATE && { observedRate: rank / others }),
    },
  };
}

function describeSources({ seenItems, suspectItems, pointsGained }: Retake): string {
  if (seenItems + suspectItems === 0)
    return 'They had seen none of these items before, and none is under suspicion.';
  const { seen, suspect, other } = pointsGained;
  const part = (points: number, count: number, which: string): string[] =>
    count > 0 ? [`${points.toFixed(1)} on ${counted(count, 'item')} ${which}`] : [];
  const parts = [
    ...part(seen, seenItems, 'that they had seen before'),
    ...part(suspect, suspectItems, 'under suspicion'),
  ];
  // Points are exactly 0 only on no items at all.
  const rest = other === 0 ? '' : `, and ${other.toFixed(1)} on the rest`;
  return `They got ${(seen + suspect + other).toFixed(1)} points more than their earlier ability predicts: ${parts.join(', ')}${rest}.`;
}
