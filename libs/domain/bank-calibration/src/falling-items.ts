import { MODEL_PARAMETERS } from '@umbra/irt';
import type { BankModel } from './bank-model';

/** The one-sided 1% point of the standard normal. */
const CLEARLY = -2.33;
/** With so many responses, an item with a sound slope no longer has a negative correlation by chance. */
const MANY_RESPONSES = { all: 500, unusual: 50 };
const LEAST_UNUSUAL = 5;
/** Where the other responses say nothing of ability, its variance in nodes is only rounding. */
const LEAST_VARIANCE = 1e-3;

/**
 * The items on which abler people score lower, by the correlation of the score with the
 * ability that the other responses give. A prior or a fixed slope would hide such an item.
 */
export async function fallingItemsOf(
  model: BankModel,
): Promise<Record<'falling' | 'clearlyFalling', Set<number>>> {
  const { sample, itemOfRow } = model;
  const curves = model.curves();
  const input = sample.buffer('input');
  for (let cell = 0; cell < input.length; cell++) input[cell] = 1 / curves[cell];
  const length = 3 * sample.rowCount;
  const { output } = await sample.pass('restAbilities', curves, { input, length });

  const [falling, clearlyFalling] = [new Set<number>(), new Set<number>()];
  for (let row = 0; row < itemOfRow.length;) {
    const item = itemOfRow[row];
    const sums = { n: 0, x: 0, xx: 0, y: 0, yy: 0, xy: 0 };
    for (let score = 0; itemOfRow[row] === item; score++, row++) {
      const [count, sum, ofSquares] = output.subarray(3 * row);
      sums.n += count;
      sums.x += count * score;
      sums.xx += count * score ** 2;
      sums.y += sum;
      sums.yy += ofSquares;
      sums.xy += sum * score;
    }
    const { n, x, xx, y, yy, xy } = sums;
    const { unusual } = model.items[item];
    const squares = yy - y ** 2 / n;
    if (unusual < LEAST_UNUSUAL || squares < LEAST_VARIANCE * n) continue;
    const correlation = (xy - (x * y) / n) / Math.sqrt((xx - x ** 2 / n) * squares);
    const signDecides =
      n >= MANY_RESPONSES.all &&
      unusual >= MANY_RESPONSES.unusual &&
      MODEL_PARAMETERS[model.items[item].model].a;
    if (correlation * Math.sqrt(n) < CLEARLY) clearlyFalling.add(item);
    if (clearlyFalling.has(item) || (signDecides && correlation < 0)) falling.add(item);
  }
  return { falling, clearlyFalling };
}
