import { z } from 'zod';
import type { BaselineResidual } from './item-baseline';

// An item may give weak examinees full marks more often than any curve of its model allows, as when
// it can be guessed. This file has the score test of a higher lower asymptote, with the
// item's location and slope left free.

/** The score is taken at this asymptote, so that one lucky answer counts for little. */
const TRIED_ASYMPTOTE = 0.05;
/** An asymptote is judged only once the responses hold this much information on it. */
const MIN_INFORMATION = 5;
/** The SD of an asymptote's error that is no misfit: for any item, and as a share of a published one. */
const TOLERANCE = { least: 0.05, share: 0.3 };

/** The upper triangle of a symmetric matrix, by rows, for the item's shift, its slope and its asymptote. */
const matrixSchema = z.array(z.number()).length(6);

/** The sums of the three gradients, and of their products as expected and as seen. */
export const guessingSchema = z.object({
  gradients: z.array(z.number()).length(3),
  expected: matrixSchema,
  seen: matrixSchema,
});
export type Guessing = z.infer<typeof guessingSchema>;

export function noGuessing(): Guessing {
  return { gradients: [0, 0, 0], expected: [0, 0, 0, 0, 0, 0], seen: [0, 0, 0, 0, 0, 0] };
}

export function addToGuessing(
  { gradients, expected, seen }: Guessing,
  { score, probabilities, gradientOfFullMarks, gradient, information, distance }: BaselineResidual,
): void {
  const p = probabilities[probabilities.length - 1];
  const weight = 1 / (p + TRIED_ASYMPTOTE * (1 - p));
  const ofAsymptote = weight * (Number(score === probabilities.length - 1) - p);
  gradients[0] += gradient;
  gradients[1] += gradient * distance;
  gradients[2] += ofAsymptote;
  addProducts(
    expected,
    distance,
    information,
    weight * p * gradientOfFullMarks,
    weight ** 2 * p * (1 - p),
  );
  addProducts(seen, distance, gradient ** 2, gradient * ofAsymptote, ofAsymptote ** 2);
}

/** The slope's gradient is the shift's times the `distance`. */
function addProducts(
  matrix: number[],
  distance: number,
  shift: number,
  both: number,
  asymptote: number,
): void {
  matrix[0] += shift;
  matrix[1] += shift * distance;
  matrix[2] += both;
  matrix[3] += shift * distance ** 2;
  matrix[4] += both * distance;
  matrix[5] += asymptote;
}

/** Half the chi-square of the asymptote against the `published` one. It is 0 if the asymptote seems lower. */
export function guessingStatisticOf(
  { gradients, expected, seen }: Guessing,
  published: number,
  designEffect: number,
): number {
  const [shift, both, withShift, slope, withSlope] = expected;
  const determinant = shift * slope - both ** 2;
  const x = (slope * withShift - both * withSlope) / determinant;
  const y = (shift * withSlope - both * withShift) / determinant;
  const gradient = gradients[2] - x * gradients[0] - y * gradients[1];
  const varianceBy = (m: readonly number[]): number =>
    m[5] + x * x * m[0] + y * y * m[3] + 2 * (x * y * m[1] - x * m[2] - y * m[4]);
  const information = varianceBy(expected);
  if (!(information > MIN_INFORMATION && gradient > 0)) return 0;
  // The variance that was seen keeps a few lucky answers from deciding.
  const variance = designEffect * Math.max(information, varianceBy(seen));
  const tolerance = TOLERANCE.least + TOLERANCE.share * published;
  return gradient ** 2 / (variance + (tolerance * information) ** 2) / 2;
}
