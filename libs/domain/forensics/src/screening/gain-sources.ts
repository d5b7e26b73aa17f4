import { posteriorOnGrid, probabilities, type Prior } from '@umbra/irt';
import { MIN_RESPONSES } from '../flag-rate';
import { expectedScore } from '../residuals';
import type { AnswerSheet, SheetItem } from './answer-sheets';
import type { Retake } from './results';

export interface GainSources extends Pick<
  Retake,
  'seenItems' | 'suspectItems' | 'pointsGained' | 'gainOnOtherItems'
> {
  /** How much better the seen and suspect items went than the others, as a z value. Null with too few of either. */
  readonly contrast: number | null;
}

export interface KnownItems {
  readonly items: readonly SheetItem[];
  readonly seenItemIds: ReadonlySet<string>;
  readonly suspectItemIds: ReadonlySet<string>;
}

/** Divides what a retake gained over `earlierTheta` among the items seen before, the suspect ones and the rest. */
export function sourcesOfGain(
  test: AnswerSheet,
  earlierTheta: number,
  { items, seenItemIds, suspectItemIds }: KnownItems,
  prior: Prior,
): GainSources {
  const responses = Array.from(test.items, (item, k) => {
    const { id } = items[item];
    const source = seenItemIds.has(id) ? 'seen' : suspectItemIds.has(id) ? 'suspect' : 'other';
    return { source, item: test.poolItems[k], score: test.scores[k] } as const;
  });
  const from = (wanted: string): typeof responses =>
    responses.filter(({ source }) => source === wanted);
  const residualsAt = (
    theta: number,
    some: typeof responses,
  ): { sum: number; variance: number } => {
    let [sum, variance] = [0, 0];
    for (const { item, score } of some) {
      const chances = probabilities(test.grid.items[item], theta);
      const mean = expectedScore(chances);
      sum += score - mean;
      variance += chances.reduce((all, p, possible) => all + p * (possible - mean) ** 2, 0);
    }
    return { sum, variance };
  };

  const [seen, suspect, others] = [from('seen'), from('suspect'), from('other')];
  const [known, rest] = [[...seen, ...suspect], others].map((some) =>
    residualsAt(test.theta, some),
  );
  const hasOthers = others.length >= MIN_RESPONSES;
  return {
    seenItems: seen.length,
    suspectItems: suspect.length,
    pointsGained: {
      seen: residualsAt(earlierTheta, seen).sum,
      suspect: residualsAt(earlierTheta, suspect).sum,
      other: residualsAt(earlierTheta, others).sum,
    },
    gainOnOtherItems: hasOthers
      ? posteriorOnGrid(test.grid, others, prior).mean - earlierTheta
      : null,
    contrast:
      hasOthers && seen.length + suspect.length >= MIN_RESPONSES
        ? (known.sum / known.variance - rest.sum / rest.variance) /
          Math.sqrt(1 / known.variance + 1 / rest.variance)
        : null,
  };
}
