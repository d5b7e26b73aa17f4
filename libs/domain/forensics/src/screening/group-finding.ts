import { normalTail } from '@umbra/irt';
import { percent, type Review } from '../finding';
import type { ItemContrast } from './item-contrast';
import {
  GROUP_MEASURES,
  type GroupFinding,
  type GroupMeasure,
  type GroupResult,
  type MeasureResult,
} from './results';

type Contrasts = Readonly<Record<'hard-items' | 'suspect-items', ItemContrast | null | undefined>>;

interface Reason {
  readonly sentence: string;
  readonly comparisons: Review['comparisons'];
}

/** The alert on a flagged group. It gives every measure that is beyond its limit, the strongest first. */
export function groupFindingOf(
  group: GroupResult,
  contrasts: Contrasts,
  threshold: number,
): GroupFinding {
  const { variable, label, tests, flaggedTests, measures } = group;
  const beyond = GROUP_MEASURES.flatMap((kind) => {
    const result = measures[kind];
    return result?.flagged ? [{ kind, ...result }] : [];
  }).sort((a, b) => b.z - a.z);
  const reasons = beyond.map(({ kind, ...result }) => reasonOf(kind, result, group, contrasts));
  const [{ kind, z }] = beyond;
  return {
    subject: 'group',
    group: { variable, label },
    kind,
    statistic: z,
    threshold,
    message: [`This group of ${tests} tests stands out.`, ...reasons.map((r) => r.sentence)].join(
      ' ',
    ),
    evidence: { tests, flaggedTests },
    review: {
      comparisons: reasons.flatMap(({ comparisons }) => comparisons),
      honestRate: Math.min(1, GROUP_MEASURES.length * normalTail(z)),
    },
  };
}

function reasonOf(
  kind: GroupMeasure,
  { value, expected, limit }: MeasureResult,
  { flaggedTests, tests }: GroupResult,
  contrasts: Contrasts,
): Reason {
  switch (kind) {
    case 'similarity':
      return {
        sentence: `Its members' answers are too alike for their abilities: ${value.toFixed(2)} on a scale from 0 for unrelated to 1 for identical, where shared teaching and chance explain up to ${limit.toFixed(2)}.`,
        comparisons: [
          { measure: 'Similarity, % of identical', expected: 100 * expected, seen: 100 * value },
        ],
      };
    case 'hard-items':
      return contrastReason('the hardest items', contrasts[kind]);
    case 'suspect-items':
      return contrastReason('the items that may have leaked', contrasts[kind]);
    case 'speed':
      return {
        sentence: `Its members took ${percent(1 / value)} of the time that others of their ability take.`,
        comparisons: [
          { measure: 'Time on an item, % of the usual', expected: 100, seen: 100 / value },
        ],
      };
    case 'flagged-share':
      return {
        sentence: `Of its tests, ${flaggedTests} ${flaggedTests === 1 ? 'is' : 'are'} flagged, where ${(expected * tests).toFixed(1)} were expected.`,
        comparisons: [{ measure: 'Flagged tests', expected: expected * tests, seen: flaggedTests }],
      };
  }
}

function contrastReason(items: string, contrast: Contrasts['hard-items']): Reason {
  if (!contrast) throw new RangeError('A group is flagged only on a contrast that it has.');
  const { set, rest } = contrast.shares;
  return {
    sentence: `It scored ${percent(set.seen)} on ${items}, where its abilities predict ${percent(set.expected)}, and ${percent(rest.seen)} on the rest, where they predict ${percent(rest.expected)}.`,
    comparisons: [
      { measure: `Score on ${items}, %`, expected: 100 * set.expected, seen: 100 * set.seen },
      {
        measure: `Score without ${items}, %`,
        expected: 100 * rest.expected,
        seen: 100 * rest.seen,
      },
    ],
  };
}
