import type { ResponseModel } from './models';
import { probability } from './probability';

/**
 * Fills `curves` with P(score) on evenly spaced abilities, one score after another. Along such a
 * grid the odds of each step grow by one factor, so there is no exponential to take at each node.
 */
export function tabulate(
  item: ResponseModel,
  from: number,
  step: number,
  curves: Float64Array,
): void {
  const { family, a, b, c } = item;
  const nodes = curves.length / (b.length + 1);
  if (a * b.reduce((sum, value) => sum + Math.abs(from - value) + nodes * step, 0) > 600) {
    // The odds could overflow.
    for (let cell = 0; cell < curves.length; cell++)
      curves[cell] = probability(item, Math.floor(cell / nodes), from + (cell % nodes) * step);
    return;
  }

  const growth = Math.exp(a * step);
  curves.fill(1, 0, nodes);
  for (let k = 0; k < b.length; k++) {
    let odds = Math.exp(a * (from - b[k]));
    for (let cell = k * nodes; cell < (k + 1) * nodes; cell++, odds *= growth) {
      if (family === 'partial-credit') curves[cell + nodes] = curves[cell] * odds;
      else curves[cell] -= curves[cell + nodes] = (c + odds) / (1 + odds);
    }
  }
  if (family !== 'partial-credit') return;
  for (let node = 0; node < nodes; node++) {
    let total = 0;
    for (let cell = node; cell < curves.length; cell += nodes) total += curves[cell];
    for (let cell = node; cell < curves.length; cell += nodes) curves[cell] /= total;
  }
}
