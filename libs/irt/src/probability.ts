import { maxScore, type ResponseModel } from './models';

export function logistic(z: number): number {
  return 1 / (1 + Math.exp(-z));
}

function logLogistic(z: number): number {
  return Math.min(z, 0) - Math.log1p(Math.exp(-Math.abs(z)));
}

/** ln P(score | theta), finite however far theta lies from the item. */
export function logProbability(item: ResponseModel, score: number, theta: number): number {
  const { a, b, c } = item;
  switch (item.family) {
    // Birnbaum (1968)
    case 'logistic': {
      const z = a * (theta - b[0]);
      if (score === 0) return Math.log1p(-c) + logLogistic(-z);
      return c === 0 ? logLogistic(z) : Math.log(c + (1 - c) * logistic(z));
    }
    // Muraki (1992)
    case 'partial-credit': {
      const sums = [0];
      b.forEach((step, k) => sums.push(sums[k] + a * (theta - step)));
      const top = Math.max(...sums);
      return sums[score] - top - Math.log(sums.reduce((all, sum) => all + Math.exp(sum - top), 0));
    }
    // Samejima (1969), with the difference of two logistics written as a product.
    case 'graded': {
      if (score === 0) return logLogistic(-a * (theta - b[0]));
      const reached = logLogistic(a * (theta - b[score - 1]));
      if (score === b.length) return reached;
      // Tied thresholds leave a category no probability. The floor keeps its likelihood's shape.
      const width = Math.max(-Math.expm1(-a * (b[score] - b[score - 1])), 1e-100);
      return reached + logLogistic(-a * (theta - b[score])) + Math.log(width);
    }
  }
}

/** P(score | theta), for loops over many draws: it takes no logs, and allocates nothing. */
export function probability(
  { family, a, b, c }: ResponseModel,
  score: number,
  theta: number,
): number {
  if (family === 'logistic') {
    const z = a * (theta - b[0]);
    return score === 0 ? (1 - c) * logistic(-z) : c + (1 - c) * logistic(z);
  }
  if (family === 'graded') {
    const reached = score === 0 ? 1 : logistic(a * (theta - b[score - 1]));
    return reached - (score === b.length ? 0 : logistic(a * (theta - b[score])));
  }
  let odds = 1;
  for (let k = score, sum = 0; k < b.length; k++) odds += Math.exp((sum += a * (theta - b[k])));
  for (let k = score - 1, sum = 0; k >= 0; k--) odds += Math.exp((sum -= a * (theta - b[k])));
  return 1 / odds;
}

/** P(score | theta) for each score from 0. */
export function probabilities(item: ResponseModel, theta: number): number[] {
  return Array.from({ length: maxScore(item) + 1 }, (_, score) =>
    Math.exp(logProbability(item, score, theta)),
  );
}

/** The score that a uniform draw stands for. */
export function drawScore(item: ResponseModel, theta: number, uniform: number): number {
  let below = 0;
  const score = probabilities(item, theta).findIndex((p) => uniform < (below += p));
  return score < 0 ? maxScore(item) : score;
}
