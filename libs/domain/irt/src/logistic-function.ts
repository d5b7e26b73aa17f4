export function logistic(z: number): number {
  return 1 / (1 + Math.exp(-z));
}

/** ln logistic(z), finite for any z. */
export function logLogistic(z: number): number {
  return Math.min(z, 0) - Math.log1p(Math.exp(-Math.abs(z)));
}

export function logit(p: number): number {
  return Math.log(p / (1 - p));
}
