import { locationOf, probability, type CurveError, type ResponseModel } from '@umbra/irt';
import { z } from 'zod';
import type { Residual } from '../residuals';

/** A normal posterior, as its mean and variance. */
const normalSchema = z.tuple([z.number(), z.number()]);
type Normal = z.infer<typeof normalSchema>;

/**
 * How an item behaves while nothing has happened to it. Its published parameters have errors, so
 * those errors are learned from its responses by an extended Kalman filter. Errors in ability are
 * in SDs of the prior, and those of time in logarithms.
 */
export const baselineSchema = z.object({
  /** The parameters that the errors belong to. */
  parameters: z.string(),
  /** How much easier and how much sharper the item is than published, and the covariance of the two. */
  shift: normalSchema,
  slope: normalSchema,
  covariance: z.number(),
  /** How much longer it takes. On real exams, wrong answers take much longer than right ones. */
  timeIfRight: normalSchema,
  timeIfWrong: normalSchema,
  /** The same for the groups that met it last, the most recent at the end. */
  groups: z.array(z.object({ key: z.string(), shift: normalSchema, time: normalSchema })),
});
export type Baseline = z.infer<typeof baselineSchema>;

/** For an item without stated errors. It is a little more than a calibration on 500 people leaves. */
const DEFAULT_ERROR: CurveError = [0.15, 0.15];
/** Stated errors assume that the model is exactly true, so this much is added to them. */
const MODEL_ERROR = 0.05;
/** The SDs of an item's difficulty and of its log time between groups. */
const GROUP_SD = { shift: 0.4, time: 0.2 };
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

export function initialBaseline(
  model: ResponseModel,
  stated: CurveError | null | undefined,
  priorSd: number,
): Baseline {
  const [shift, slope] = stated
    ? [stated[0] / priorSd, stated[1]].map((error) => Math.hypot(error, MODEL_ERROR))
    : DEFAULT_ERROR;
  return {
    parameters: parametersKeyOf(model),
    shift: [0, shift ** 2],
    slope: [0, slope ** 2],
    covariance: 0,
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
  const shift = priorSd * groups.reduce((sum, group) => sum + group.shift[0], baseline.shift[0]);
  const predict = (category: number, step: number): number =>
    ability.nodes.reduce((sum, node, k) => {
      const moved = node + shift + step + baseline.slope[0] * (node - location);
      return sum + ability.weights[k] * probability(model, category, moved);
    }, 1e-12);
  const probabilities = [0, ...model.b].map((_, category) => predict(category, 0));
  const gradients = probabilities.map(
    (p, category) => (predict(category, STEP * priorSd) / p - 1) / STEP,
  );
  const information = probabilities.reduce((sum, p, k) => sum + p * gradients[k] ** 2, 0);

  const ownTime = score === model.b.length ? baseline.timeIfRight : baseline.timeIfWrong;
  const offsets = [ownTime, ...groups.map((group) => group.time)];
  const distance = (theta - location) / priorSd;
  const timeResidual = time && residualOfTime(time, offsets);
  return {
    score,
    probabilities,
    time: timeResidual,
    gradient: gradients[score],
    information,
    probabilitiesAt([earlierShift, earlierSlope]) {
      const change =
        earlierShift - baseline.shift[0] + (earlierSlope - baseline.slope[0]) * distance;
      const masses = probabilities.map((p, k) => p * Math.exp(gradients[k] * change));
      const total = masses.reduce((sum, mass) => sum + mass);
      return masses.map((mass) => mass / total);
    },
    learn() {
      const shifts = groups.map((group) => group.shift);
      learnCurve(baseline, shifts, distance, gradients[score], information);
      if (!timeResidual) return;
      learnTime(offsets, timeResidual);
      ownTime[1] += TIME_SD.step ** 2;
    },
  };
}

/** Finds or adds the group, and marks it as the most recent. */
function groupOf({ groups }: Baseline, key: string): Baseline['groups'][number] {
  const at = groups.findIndex((group) => group.key === key);
  const group: Baseline['groups'][number] =
    at < 0
      ? { key, shift: [0, GROUP_SD.shift ** 2], time: [0, GROUP_SD.time ** 2] }
      : groups.splice(at, 1)[0];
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

/** `distance` is that of the examinee's ability from the item's location. */
function learnCurve(
  baseline: Baseline,
  groupShifts: readonly Normal[],
  distance: number,
  gradient: number,
  information: number,
): void {
  const { shift, slope, covariance } = baseline;
  // Each error's covariance with their total effect at this ability.
  const [ofShift, ofSlope] = [shift[1] + distance * covariance, covariance + distance * slope[1]];
  const total = groupShifts.reduce(
    (sum, [, variance]) => sum + variance,
    ofShift + distance * ofSlope,
  );
  const damping = 1 / (1 + information * total);
  const [step, precision] = [damping * gradient, damping * information];
  update(shift, ofShift, step, precision);
  update(slope, ofSlope, step, precision);
  baseline.covariance -= ofShift * ofSlope * precision;
  for (const group of groupShifts) update(group, group[1], step, precision);
}

/** The Kalman update of one unknown, given its covariance with what was observed. */
function update(normal: Normal, covariance: number, step: number, precision: number): void {
  normal[0] += covariance * step;
  normal[1] -= covariance ** 2 * precision;
}
