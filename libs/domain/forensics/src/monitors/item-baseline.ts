import { locationOf, probability, type Quadrature, type ResponseModel } from '@umbra/irt';
import { z } from 'zod';
import type { Residual } from '../residuals';

/** A normal posterior, as its mean and variance. */
const normalSchema = z.tuple([z.number(), z.number()]);
type Normal = z.infer<typeof normalSchema>;

/**
 * How an item behaves while nothing has happened to it. Its published parameters have errors, so
 * those errors are learned from its responses by an extended Kalman filter. Errors in ability are
 * in SDs of the prior, and those of time in logarithms. The size of the stated errors plays no part here.
 */
export const baselineSchema = z.object({
  /** The parameters that the errors belong to. */
  parameters: z.string(),
  /** How much easier and how much sharper the item is than published, and the covariance of the two. */
  shift: normalSchema,
  slope: normalSchema,
  covariance: z.number(),
  /** For each score of an item with several steps, the log of how much more common it is than the curve says. */
  scores: z.array(normalSchema),
  /** How much longer it takes. On real exams, wrong answers take much longer than right ones. */
  timeIfRight: normalSchema,
  timeIfWrong: normalSchema,
  /** The same for the groups that met it last, the most recent at the end. */
  groups: z.array(z.object({ key: z.string(), shift: normalSchema, time: normalSchema })),
});
export type Baseline = z.infer<typeof baselineSchema>;

/** The prior is wide, so that even poor parameters are soon learned, and do not look like a change. */
export const CURVE_SD = { shift: 0.45, slope: 0.3 };
/** The same for the log of how common a score is. It takes in a part of a leak, so it is wide only if errors are stated. */
const SCORE_SD = { withErrors: 0.5, without: 0.1 };
/** The SDs of an item's difficulty and of its log time between groups. */
export const GROUP_SD = { shift: 0.4, time: 0.2 };
const MAX_GROUPS = 16;
/** An item's log time may wander by `step` at each response, so it follows the last few hundred. */
const TIME_SD = { right: 0.08, wrong: 0.3, step: 0.003 };
/** A residual's influence peaks here and is 0 at twice this, so that a leak hardly moves the baseline. */
const PEAK_TIME_Z = 1.3;
/** The mean slope of that influence, for normal residuals. */
const MEAN_INFLUENCE_SLOPE = 0.62;
const STEP = 1e-4;

export function parametersKeyOf({ a, b, c, d }: ResponseModel): string {
  return [a, ...b, c, d].join(' ');
}

export function initialBaseline(model: ResponseModel, hasErrors = false): Baseline {
  const scoreSd = hasErrors ? SCORE_SD.withErrors : SCORE_SD.without;
  return {
    parameters: parametersKeyOf(model),
    shift: [0, CURVE_SD.shift ** 2],
    slope: [0, CURVE_SD.slope ** 2],
    covariance: 0,
    scores: model.b.length > 1 ? [0, ...model.b].map(() => [0, scoreSd ** 2]) : [],
    timeIfRight: [0, TIME_SD.right ** 2],
    timeIfWrong: [0, TIME_SD.wrong ** 2],
    groups: [],
  };
}

/** The means of a baseline's shift and slope. */
export const curveSchema = z.tuple([z.number(), z.number()]);
export type Curve = z.infer<typeof curveSchema>;

export function curveOf({ shift, slope }: Baseline): Curve {
  return [shift[0], slope[0]];
}

/** A response, set against its item's baseline. */
export interface BaselineResidual extends Pick<Residual, 'score' | 'probabilities' | 'time'> {
  /** The derivative of the score's log probability by the shift, and the Fisher information of the shift. */
  readonly gradient: number;
  readonly information: number;
  /** The gradient that full marks would have. */
  readonly gradientOfFullMarks: number;
  /** The examinee's ability less the item's location, in SDs of the prior. */
  readonly distance: number;
  /** The probabilities under an earlier state of the baseline, to first order. */
  probabilitiesAt(earlier: Curve): number[];
  /** Adds the response to the baseline. */
  learn(): void;
}

export function residualFromBaseline(
  baseline: Baseline,
  model: ResponseModel,
  priorSd: number,
  { score, ability, theta, time }: Residual,
  groupKeys: readonly string[],
): BaselineResidual {
  const groups = groupKeys.map((key) => groupOf(baseline, key));
  const location = locationOf(model);
  const distance = (theta - location) / priorSd;
  const shifts = groups.map((group) => group.shift);
  const shift = shifts.reduce((sum, [mean]) => sum + mean, baseline.shift[0]);
  const centre = theta + priorSd * (shift + baseline.slope[0] * distance);
  const spread = uncertaintyAt(baseline, shifts, distance);
  const stretch = stretchOf(ability, theta, 1 + baseline.slope[0], priorSd ** 2 * spread.total);
  const predict = (category: number, step: number): number =>
    ability.nodes.reduce((sum, node, k) => {
      const moved = centre + step + stretch * (node - theta);
      return sum + ability.weights[k] * probability(model, category, moved);
    }, 1e-12);
  const predictAll = (step: number): number[] =>
    normalised(
      [0, ...model.b].map(
        (_, category) => predict(category, step) * Math.exp(baseline.scores[category]?.[0] ?? 0),
      ),
    );
  const probabilities = predictAll(0);
  const gradients = predictAll(STEP * priorSd).map((p, k) => (p / probabilities[k] - 1) / STEP);
  const information = probabilities.reduce((sum, p, k) => sum + p * gradients[k] ** 2, 0);

  const ownTime = score === model.b.length ? baseline.timeIfRight : baseline.timeIfWrong;
  const offsets = [ownTime, ...groups.map((group) => group.time)];
  const timeResidual = time && residualOfTime(time, offsets);
  return {
    score,
    probabilities,
    time: timeResidual,
    gradient: gradients[score],
    information,
    gradientOfFullMarks: gradients[model.b.length],
    distance,
    probabilitiesAt([earlierShift, earlierSlope]) {
      const change =
        earlierShift - baseline.shift[0] + (earlierSlope - baseline.slope[0]) * distance;
      return normalised(probabilities.map((p, k) => p * Math.exp(gradients[k] * change)));
    },
    learn() {
      learnCurve(baseline, shifts, spread, gradients[score], information);
      learnScores(baseline.scores, probabilities, gradients, information, score);
      if (!timeResidual) return;
      learnTime(offsets, timeResidual);
      ownTime[1] += TIME_SD.step ** 2;
    },
  };
}

/**
 * The factor by which to spread the nodes of ability. It applies the item's `slope`, and adds the
 * `variance` of what is not yet known of the item, so that a prediction is no surer than it can be.
 */
function stretchOf(
  { nodes, weights }: Quadrature,
  theta: number,
  slope: number,
  variance: number,
): number {
  const ofAbility = nodes.reduce((sum, node, k) => sum + weights[k] * (node - theta) ** 2, 1e-9);
  return (slope < 0 ? -1 : 1) * Math.sqrt(slope ** 2 + variance / ofAbility);
}

/** Errors in the steps make some scores more common than the curve says. What a shift explains is left to the shift. */
function learnScores(
  scores: readonly Normal[],
  probabilities: readonly number[],
  gradients: readonly number[],
  information: number,
  score: number,
): void {
  scores.forEach((normal, k) => {
    const p = probabilities[k];
    const onShift = (p * gradients[k]) / (information + 1e-9);
    const excess = Number(k === score) - p - onShift * gradients[score];
    const variance = Math.max(p * (1 - p) - onShift ** 2 * information, 0);
    const damping = 1 / (1 + variance * normal[1]);
    update(normal, normal[1], damping * excess, damping * variance);
  });
}

function normalised(masses: readonly number[]): number[] {
  const total = masses.reduce((sum, mass) => sum + mass);
  return masses.map((mass) => mass / total);
}

/** Finds or adds the group, and marks it as the most recent. */
function groupOf({ groups }: Baseline, key: string): Baseline['groups'][number] {
  const at = groups.findIndex((group) => group.key === key);
  // The item's own shift was learned from the earlier groups, and so holds some of their DIF.
  const variance = GROUP_SD.shift ** 2 * (groups.length > 0 ? 1 + 1 / groups.length : 1);
  const group: Baseline['groups'][number] =
    at < 0 ? { key, shift: [0, variance], time: [0, GROUP_SD.time ** 2] } : groups.splice(at, 1)[0];
  if (groups.push(group) > MAX_GROUPS) groups.shift();
  return group;
}

type TimeResidual = NonNullable<Residual['time']>;

function residualOfTime({ z, sd }: TimeResidual, offsets: readonly Normal[]): TimeResidual {
  const total = Math.sqrt(offsets.reduce((sum, [, variance]) => sum + variance, sd ** 2));
  return { z: offsets.reduce((rest, [mean]) => rest - mean, z * sd) / total, sd: total };
}

function learnTime(offsets: readonly Normal[], { z, sd }: TimeResidual): void {
  const influence = Math.sign(z) * Math.max(PEAK_TIME_Z - Math.abs(Math.abs(z) - PEAK_TIME_Z), 0);
  for (const offset of offsets)
    update(offset, offset[1], influence / sd, MEAN_INFLUENCE_SLOPE / sd ** 2);
}

/** The variance of the errors' total effect at one ability, and each error's covariance with that effect. */
type Uncertainty = Readonly<Record<'total' | 'ofShift' | 'ofSlope', number>>;

/** `distance` is that of the examinee's ability from the item's location. */
function uncertaintyAt(
  { shift, slope, covariance }: Baseline,
  groupShifts: readonly Normal[],
  distance: number,
): Uncertainty {
  const [ofShift, ofSlope] = [shift[1] + distance * covariance, covariance + distance * slope[1]];
  const total = groupShifts.reduce(
    (sum, [, variance]) => sum + variance,
    ofShift + distance * ofSlope,
  );
  return { total, ofShift, ofSlope };
}

/** The `gradient` and the `information` are those of a prediction that allows for the uncertainty. */
function learnCurve(
  baseline: Baseline,
  groupShifts: readonly Normal[],
  { total, ofShift, ofSlope }: Uncertainty,
  gradient: number,
  information: number,
): void {
  // Four nodes can overstate the information of a steep item, and no variance may become negative.
  const damping = Math.min(1, 0.7 / (information * total));
  const [step, precision] = [damping * gradient, damping * information];
  update(baseline.shift, ofShift, step, precision);
  update(baseline.slope, ofSlope, step, precision);
  baseline.covariance -= ofShift * ofSlope * precision;
  for (const group of groupShifts) update(group, group[1], step, precision);
}

/** The Kalman update of one unknown, given its covariance with what was observed. */
function update(normal: Normal, covariance: number, step: number, precision: number): void {
  normal[0] += covariance * step;
  normal[1] -= covariance ** 2 * precision;
}
