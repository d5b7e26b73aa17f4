import { MODEL_PARAMETERS } from '@umbra/irt';
import type { BankModel } from './bank-model';

/** The one-sided 1% point of the standard normal. */
const CLEARLY = -2.33;
/** With so many responses, an item with a sound slope no longer has a negative correlation by chance. */
const MANY_RESPONSES = 500;

/**
 * The items on which abler people score lower, by the correlation of the score with the
 * ability that the other responses give. A prior or a fixed slope would hide such an item.
 */
export async function fallingItemsOf(model: BankModel): Promise<Set<number>> {
  const { sample, itemOfRow } = model;
  const curves = model.curves();
  const input = sample.buffer('input');
  for (let cell = 0; cell < input.length; cell++) input[cell] = 1 / curves[cell];
  const length = 3 * sample.rowCount;
  const { output } = await sample.pass('restAbilities', curves, { input, length });

  const falling = new Set<number>();
  for (let row = 0; row < itemOfRow.length;) {
    const item = itemOfRow[row];
    const sums = { n: 0, x: 0, xx: 0, y: 0, yy: 0, xy: 0 };
    for (let score = 0; itemOfRow[row] === item; score++, row++) {
      const [count, sum, squares] = output.subarray(3 * row);
      sums.n += count;
      sums.x += count * score;
      sums.xx += count * score ** 2;
      sums.y += sum;
      sums.yy += squares;
      sums.xy += sum * score;
    }
    const { n, x, xx, y, yy, xy } = sums;
    const correlation =
      (xy - (x * y) / n) / Math.sqrt((xx - x ** 2 / n) * (yy - y ** 2 / n + 1e-6));
    const signDecides = n >= MANY_RESPONSES && MODEL_PARAMETERS[model.items[item].model].a;
    if (correlation * Math.sqrt(n) < (signDecides ? 0 : CLEARLY)) falling.add(item);
  }
  return falling;
}
