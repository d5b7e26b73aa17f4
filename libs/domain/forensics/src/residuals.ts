import {
  probability,
  quadratureOf,
  type Posterior,
  type Quadrature,
  type Response,
} from '@umbra/irt';
import { speedWithout, type Speed, type TimedObservation } from '@umbra/timing';

/** A response in an ended test. */
export interface ObservedResponse extends Response {
  readonly itemId: string;
  /** As it was recorded. Null and 0 both mean that there is no time. */
  readonly seconds: number | null;
  /** The clipped time with its parameters. Null without a time, and until the parameters are fixed. */
  readonly time: TimedObservation | null;
  /** Whether its item has an open alert which suggests that examinees know it. */
  readonly suspect: boolean;
}

/** A response, with what the examinee's other responses predict for it. */
export interface Residual {
  readonly score: number;
  /** The predicted probability of each score, from 0 up. */
  readonly probabilities: readonly number[];
  /** The ability that the other responses show. */
  readonly theta: number;
  /** Their posterior. */
  readonly ability: Quadrature;
  /** The residual of the log time: `z` is standard normal and negative when fast, and `sd` is its unit. */
  readonly time: { readonly z: number; readonly sd: number } | null;
}

/** Leave-one-out residuals. `posterior` and `speed` come from the responses that are not suspect. */
export function residualsOf(
  posterior: Posterior,
  speed: Speed,
  responses: readonly ObservedResponse[],
): Residual[] {
  const { nodes, weights } = quadratureOf(posterior);

  return responses.map(({ item, score, time, suspect }) => {
    const model = posterior.grid.items[item];
    const probabilities = [0, ...model.b.map(() => 0)];
    const masses = nodes.map((node, k) =>
      suspect ? weights[k] : weights[k] / Math.max(probability(model, score, node), 1e-12),
    );
    const total = masses.reduce((sum, mass) => sum + mass);
    const ability = { nodes, weights: masses.map((mass) => mass / total) };
    let theta = 0;
    nodes.forEach((node, k) => {
      const weight = ability.weights[k];
      for (let category = 0; category < probabilities.length; category++)
        probabilities[category] += weight * probability(model, category, node);
      theta += weight * node;
    });
    for (let category = 0; category < probabilities.length; category++)
      probabilities[category] = Math.max(probabilities[category], 1e-12);
    if (!time) return { score, probabilities, theta, ability, time };
    const { mean, variance } = suspect ? speed : speedWithout(speed, time);
    // Learned parameters have errors. Allow for one standard error, or some items would always look fast.
    const { error = 0 } = time;
    const sd = Math.sqrt(time.alpha ** -2 + variance) * (1 + error);
    return {
      score,
      probabilities,
      theta,
      ability,
      time: { z: (Math.log(time.seconds) - time.beta + mean) / sd + error, sd },
    };
  });
}

export function timesIn(responses: readonly ObservedResponse[]): TimedObservation[] {
  return responses.map(({ time }) => time).filter((time) => time !== null);
}

export function expectedScore(probabilities: readonly number[]): number {
  return probabilities.reduce((sum, p, score) => sum + p * score, 0);
}
