/**
 * An item's parameter values. Models without a slope have a = 1, and those without guessing c = 0.
 */
export type ParameterValues = {
  readonly a: number;
  /** The difficulty, or the steps or thresholds of a polytomous item. */
  readonly b: readonly number[];
  readonly c: number;
  /** The upper asymptote. Absent means 1. */
  readonly d?: number;
};

/** The parameters that are one number each. */
export type ScalarParameter = Exclude<keyof ParameterValues, 'b'>;

/**
 * The formulas that one or more models share. Estimators, criteria, calibration and monitors know an
 * item through these alone. In all of them, the slope includes the scaling constant D.
 */
export interface ModelFamily<Name extends string = string> {
  /** Published programs store this name, so it must never change. */
  readonly name: Name;
  /** P(score | theta), for loops over many draws. It should take no logs, and allocate nothing. */
  readonly probability: (item: ParameterValues, score: number, theta: number) => number;
  /** ln P(score | theta), finite however far theta lies from the item. */
  readonly logProbability: (item: ParameterValues, score: number, theta: number) => number;
  /** The first and second derivatives of ln P(score | theta) in theta. */
  readonly logDerivatives: (
    item: ParameterValues,
    score: number,
    theta: number,
  ) => [first: number, second: number];
  /** Fisher information. It runs for the whole pool at every step, so it should allocate nothing. */
  readonly information: (item: ParameterValues, theta: number) => number;
  /**
   * A faster version of `tabulateProbabilities` for this family, or null. It need not guard against
   * overflow.
   */
  readonly tabulate:
    | ((item: ParameterValues, from: number, step: number, curves: Float64Array) => void)
    | null;
  /** Whether the values of b are thresholds, which must ascend. */
  readonly ordered: boolean;
}

/** A response model, as a pool file names it. */
export interface Model<Name extends string = string, FamilyName extends string = string> {
  readonly name: Name;
  /** The parameters that the model has besides b. The others are fixed. */
  readonly parameters: readonly ScalarParameter[];
  readonly family: ModelFamily<FamilyName>;
  /**
   * Null for a model with the scores 0 and 1 only. Otherwise it names the family to use for an item
   * with one step.
   */
  readonly polytomous: { readonly withOneStep: ModelFamily<FamilyName> } | null;
}
