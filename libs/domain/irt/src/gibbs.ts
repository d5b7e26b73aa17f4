import { seededRandom, standardNormal } from '@umbra/random';
import { probability } from './item-functions';
import type { PoolGrid } from './pool-grid';
import type { Prior, Response } from './response';

const BURN_IN = 50;
const CYCLES = 1500;

/**
 * The posterior of ability by the Gibbs sampler of van der Linden and Ren (2020). Each cycle resamples
 * every item's stored draws, and takes a Metropolis-Hastings step for ability. `approximation` is a rough
 * posterior, from which proposals come. The seed is fixed, so the same answers get the same score.
 */
export function gibbsPosterior(
  grid: PoolGrid,
  responses: readonly Response[],
  prior: Prior,
  approximation: Prior,
): Prior {
  const random = seededRandom('gibbs');
  const proposal = { mean: approximation.mean, sd: 1.5 * approximation.sd };
  const logWeight = (theta: number): number =>
    (((theta - proposal.mean) / proposal.sd) ** 2 - ((theta - prior.mean) / prior.sd) ** 2) / 2;
  const stored = responses.map(({ item }) => grid.draws(item));
  const current = stored.map((draws) => draws[0]);

  let theta = approximation.mean;
  let [sum, squares] = [0, 0];
  for (let cycle = -BURN_IN; cycle < CYCLES; cycle++) {
    const proposed = proposal.mean + proposal.sd * standardNormal(random);
    let ratio = Math.exp(logWeight(proposed) - logWeight(theta));
    responses.forEach(({ score }, k) => {
      const draw = stored[k][Math.floor(random() * stored[k].length)];
      const [currentLikelihood, drawLikelihood] = [
        probability(current[k], score, theta),
        probability(draw, score, theta),
      ];
      // Accepting every draw would ignore what this response says about the item's parameters.
      const accepted = random() * currentLikelihood < drawLikelihood;
      if (accepted) current[k] = draw;
      ratio *=
        probability(current[k], score, proposed) / (accepted ? drawLikelihood : currentLikelihood);
    });
    if (random() < ratio) theta = proposed;
    if (cycle < 0) continue;
    sum += theta - approximation.mean;
    squares += (theta - approximation.mean) ** 2;
  }
  const sd = Math.sqrt(squares / CYCLES - (sum / CYCLES) ** 2);
  return sd > 0 ? { mean: approximation.mean + sum / CYCLES, sd } : approximation;
}
