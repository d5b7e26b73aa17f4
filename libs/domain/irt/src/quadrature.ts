import type { Posterior } from './posterior';

/** A posterior of ability, reduced to a few quadrature nodes and their weights. */
export interface Quadrature {
  readonly nodes: readonly number[];
  readonly weights: readonly number[];
}

const QUADRATURE_NODES = 4;

/**
 * The Gauss quadrature rule for this posterior, by Stieltjes's recurrence. It keeps the first seven
 * moments.
 */
export function quadratureOf({ grid, weights, first, last, mean, sd }: Posterior): Quadrature {
  const centres: number[] = [];
  const norms: number[] = [];
  /** The orthogonal polynomials that are known so far, at one standardised ability. */
  const polynomials = (z: number): number[] => {
    const values = [1];
    centres.forEach((centre, k) => {
      const before = k === 0 ? 0 : (norms[k] / norms[k - 1]) * values[k - 1];
      values.push((z - centre) * values[k] - before);
    });
    return values;
  };
  for (let degree = 0; degree < QUADRATURE_NODES; degree++) {
    let [norm, moment] = [0, 0];
    for (let node = first; node <= last; node++) {
      const z = (grid.nodes[node] - mean) / sd;
      const mass = weights[node] * polynomials(z)[degree] ** 2;
      norm += mass;
      moment += mass * z;
    }
    norms.push(norm);
    centres.push(moment / norm);
  }

  // The number of roots above z equals the number of sign changes along the polynomials at z
  // (Sturm).
  const rootsAbove = (z: number): number =>
    polynomials(z).filter((value, k, all) => k > 0 && value < 0 !== all[k - 1] < 0).length;
  const roots = centres.map((_, k) => {
    let [low, high] = [(grid.nodes[first] - mean) / sd, (grid.nodes[last] - mean) / sd];
    while (high - low > 1e-7) {
      if (rootsAbove((low + high) / 2) >= QUADRATURE_NODES - k) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return low;
  });
  return {
    nodes: roots.map((z) => mean + sd * z),
    weights: roots.map((z) => {
      const values = polynomials(z);
      return 1 / norms.reduce((sum, norm, k) => sum + values[k] ** 2 / norm, 0);
    }),
  };
}
