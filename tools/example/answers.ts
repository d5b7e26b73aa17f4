import { seededRandom } from '@umbra/random';
import type { Cell } from '@umbra/tables';
import { plainBank, plainNormal, plainScore, type TrueItem } from '@umbra/testing';

/**
 * Two years' answers to 40 items, for the manual's page on calibration. Everyone gets Q1 right, and
 * Q17 has the wrong key. In the second year, people are abler, and Q8 has become easier.
 */
export function answerSheets(): Record<'first-year' | 'second-year', Cell[][]> {
  const random = seededRandom('answers');
  const items = plainBank(40, ['2PL'], random);
  const changed = (
    all: TrueItem[],
    id: string,
    change: (item: TrueItem) => Partial<TrueItem>,
  ): TrueItem[] => all.map((item) => (item.id === id ? { ...item, ...change(item) } : item));
  const sheetOf = (truth: readonly TrueItem[], mean: number): Cell[][] => [
    ['student', ...truth.map(({ id }) => id)],
    ...Array.from({ length: 600 }, (_, k) => {
      const theta = mean + plainNormal(random);
      return [`S${k + 1}`, ...truth.map((item) => plainScore(item, theta, random))];
    }),
  ];
  const first = changed(
    changed(items, 'Q1', () => ({ b: [-30] })),
    'Q17',
    ({ a }) => ({ a: -a }),
  );
  const second = changed(items, 'Q8', ({ b }) => ({ b: [b[0] - 0.7] })).slice(1);
  return { 'first-year': sheetOf(first, 0), 'second-year': sheetOf(second, 0.4) };
}
