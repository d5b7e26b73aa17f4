import { parameterNames, parameterValues, type ItemParameters, type ModelName } from '@umbra/irt';
import type { TimeParameters } from '@umbra/timing';

/** Why an item has no estimate that a pool may take. */
export const ITEM_PROBLEMS = [
  'no-responses',
  'one-score',
  'unused-category',
  'negative-slope',
  'no-finite-estimate',
  'not-converged',
  'item-family',
] as const;

export interface ItemProblem {
  readonly kind: (typeof ITEM_PROBLEMS)[number];
  /** Plain sentences that name the item, the cause and what to do. */
  readonly message: string;
}

/** How much harder an item is than the pool says, with its other parameters held. */
export interface Displacement {
  readonly value: number;
  /** It includes the error of the pool's own value. */
  readonly se: number;
}

export interface ItemEstimate {
  readonly id: string;
  readonly model: ModelName;
  /** Its number of responses. */
  readonly n: number;
  /** Without the scaling constant. An item with a problem may have them, as evidence. */
  readonly parameters: ItemParameters | null;
  /** The standard errors. That of a parameter which the model fixes is 0. */
  readonly errors: ItemParameters | null;
  /** If it is null, the item has `parameters` and `errors`, and a pool may take them. */
  readonly problem: ItemProblem | null;
  /** It differs from the pool in difficulty or slope, and was left out of the link. */
  readonly drifted: boolean;
  /** Null for an item that is not in the pool, or has too few responses to show one. */
  readonly displacement: Displacement | null;
  /** Null if it has too few times. */
  readonly time: TimeParameters | null;
}

/** The distribution of ability among some tests. */
export interface PopulationEstimate {
  readonly n: number;
  readonly mean: number;
  readonly sd: number;
}

/** Plain JSON. */
export interface BankCalibration {
  /** The marginal log likelihood, without the priors. In a link, the anchors have the pool's values. */
  readonly logLikelihood: number;
  readonly converged: boolean;
  readonly iterations: number;
  /** Of all tests together. */
  readonly population: PopulationEstimate;
  /** Empty unless the tests are in several groups. The label is null for those that have none. */
  readonly groups: readonly (PopulationEstimate & { readonly label: string | null })[];
  /** The number of pool items that hold the scale. Null without a link. */
  readonly anchors: number | null;
  /** In the order of the request. */
  readonly items: readonly ItemEstimate[];
  /** Sentences on the fit as a whole. Those on one item are its `problem`. */
  readonly warnings: readonly string[];
}

/** The responses allow no calibration at all. The message says why, in plain words. */
export class CalibrationError extends Error {}

/** With fewer responses an estimate is rough, and should not replace a pool's value unasked. */
export const FEW_RESPONSES = 100;

/** The parameters that the model has, as in `{ a, b1, b2 }`. */
export function namedParameters(item: ItemParameters): Record<string, number> {
  const values = parameterValues(item);
  return Object.fromEntries(parameterNames(item).map((name, k) => [name, values[k]]));
}
