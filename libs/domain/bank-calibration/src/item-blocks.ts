import { vectorOf, type ItemPrior } from '@umbra/calibration';
import {
  asymptotesOf,
  logistic,
  logit,
  MODEL_PARAMETERS,
  responseModel,
  tabulateProbabilities,
  type ItemParameters,
} from '@umbra/irt';
import type { Settings } from '@umbra/program';
import { beyond, type Block } from './fit/block';

// The ways in which an item's parameters may vary in a fit. Each uses only what `@umbra/irt` says
// of the item's model. Vectors are in the units of the program's prior, so any scale fits alike.

export type ItemBlock = Block<ItemParameters>;
type Scale = Pick<Settings, 'scaling' | 'prior'>;

/** These stop an estimate that is on its way to infinity. The slope is per SD of the prior. */
const LIMITS = { slope: 14, intercept: 60, logit: 20 };
/** The SD of a shift's prior. It only keeps the shift finite where everyone has the same score. */
const SHIFT_SD = 5;
const LEAST_GAP = 1e-3;

function blockOf(
  { b }: ItemParameters,
  { scaling }: Scale,
  rest: Pick<ItemBlock, 'start' | 'valueOf' | 'residuals'>,
): ItemBlock {
  return {
    ...rest,
    rows: b.length + 1,
    tabulate: (item, { from, step }, curves) =>
      tabulateProbabilities(responseModel(item, scaling), from, step, curves),
  };
}

export function fixedItem(item: ItemParameters, scale: Scale): ItemBlock {
  return blockOf(item, scale, { start: [], valueOf: () => item, residuals: () => [] });
}

/**
 * The item moves along the scale by the vector's first value, in SDs of the prior. A second value,
 * if `start` has one, changes its slope by that share.
 */
export function shiftedItem(item: ItemParameters, scale: Scale, start = [0]): ItemBlock {
  return blockOf(item, scale, {
    start,
    valueOf: ([shift, steeper = 0]) => ({
      ...item,
      a: item.a * (1 + steeper),
      b: item.b.map((value) => value + shift * scale.prior.sd),
    }),
    residuals: ([shift]) => [shift / SHIFT_SD],
  });
}

/**
 * All of the model's parameters vary. The vector has the slope, intercepts and the asymptotes'
 * logits, in which the likelihood is much nearer to a parabola than in a and b. Under a prior the
 * slope is positive, and the vector has its log. Ordered intercepts go by the logs of their gaps.
 */
export function freeItem(item: ItemParameters, scale: Scale, prior: ItemPrior | null): ItemBlock {
  const { model } = item;
  const { a: hasSlope, ordered } = MODEL_PARAMETERS[model];
  const { mean, sd } = scale.prior;
  const unit = scale.scaling * sd;
  const asymptotes = asymptotesOf(model);
  const [first, end] = [Number(hasSlope), Number(hasSlope) + item.b.length];

  const intercepts = item.b.map((b) => (item.a * unit * (mean - b)) / sd);
  const start = [
    ...(hasSlope ? [prior ? Math.log(item.a * unit) : item.a * unit] : []),
    ...intercepts.map((value, k) =>
      ordered && k > 0 ? Math.log(Math.max(intercepts[k - 1] - value, LEAST_GAP)) : value,
    ),
    ...asymptotes.map((name) =>
      Math.min(Math.max(logit(item[name] ?? 1), -LIMITS.logit), LIMITS.logit),
    ),
  ];
  const slopeOf = (vector: readonly number[]): number =>
    !hasSlope ? unit : prior ? Math.exp(vector[0]) : vector[0] || Number.EPSILON;

  return blockOf(item, scale, {
    start,
    valueOf(vector) {
      const slope = slopeOf(vector);
      const b: number[] = [];
      for (let k = first, intercept = 0; k < end; k++) {
        intercept = ordered && k > first ? intercept - Math.exp(vector[k]) : vector[k];
        b.push(mean - (sd * intercept) / slope);
      }
      const value: { -readonly [Name in keyof ItemParameters]: ItemParameters[Name] } = {
        model,
        a: slope / unit,
        b,
        c: 0,
      };
      for (let k = 0; k < asymptotes.length; k++) value[asymptotes[k]] = logistic(vector[end + k]);
      return value;
    },
    residuals: (vector, value) =>
      prior
        ? [
            ...vectorOf(value).map((part, k) => (part - prior.mean[k]) / prior.sd[k]),
            // Very many responses outweigh the prior, as when an item repeats another.
            ...(hasSlope ? [beyond(LIMITS.slope, slopeOf(vector))] : []),
          ]
        : vector.map((part, k) =>
            beyond(k < first ? LIMITS.slope : k < end ? LIMITS.intercept : LIMITS.logit, part),
          ),
  });
}

/** Whether the slope has run off, so that only its limit stopped it. */
export function isUnbounded({ model, a }: ItemParameters, { scaling, prior }: Scale): boolean {
  return MODEL_PARAMETERS[model].a && Math.abs(a * scaling * prior.sd) > 0.75 * LIMITS.slope;
}
