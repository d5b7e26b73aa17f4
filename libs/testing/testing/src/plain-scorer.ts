/** A generalized partial credit item. With one step it is a 2PL item. */
export interface PlainItem {
  readonly a: number;
  readonly b: readonly number[];
}

/** The EAP and its posterior SD, by the rectangle rule over a wide and fine grid. */
export function plainEap(
  responses: readonly { item: PlainItem; score: number }[],
  prior: { mean: number; sd: number },
): { theta: number; se: number } {
  let [mass, first, second] = [0, 0, 0];
  for (let z = -9; z <= 9; z += 0.02) {
    const theta = prior.mean + prior.sd * z;
    let density = Math.exp(-(z * z) / 2);
    for (const { item, score } of responses) {
      const odds = [1];
      for (const step of item.b)
        odds.push(odds[odds.length - 1] * Math.exp(item.a * (theta - step)));
      density *= odds[score] / odds.reduce((sum, one) => sum + one);
    }
    [mass, first, second] = [
      mass + density,
      first + density * theta,
      second + density * theta ** 2,
    ];
  }
  return { theta: first / mass, se: Math.sqrt(second / mass - (first / mass) ** 2) };
}
