import {
  logistic,
  responseModel,
  SHAPES,
  type ItemParameters,
  type ModelName,
  type Prior,
  type ResponseModel,
} from '@umbra/irt';
import type { FieldTestItem, Settings } from '@umbra/program';
import { standardNormal, type Random } from '@umbra/random';

/**
 * A field-test item's model and prior. Its parameters are sampled as one vector, which holds ln a,
 * each b and logit c, as far as the model has them.
 */
export interface ItemPrior {
  readonly model: ModelName;
  readonly scaling: number;
  readonly mean: readonly number[];
  readonly sd: readonly number[];
  readonly ability: Prior;
}

/** All that calibration knows of an item before any response. */
export interface Definition {
  readonly prior: ItemPrior;
  readonly maxResponses: number;
  readonly targetSd: Readonly<Record<'a' | 'b' | 'c', number | null>>;
}

/** A first guess moves the prior's centre, and leaves its spread. */
export function definitionOf(
  { model, a, b, c }: FieldTestItem,
  { fieldTest, scaling, prior: ability }: Settings,
): Definition {
  const { maxResponses, targetSd, prior } = fieldTest;
  const shape = SHAPES[model];
  const guessed = b.filter((value) => value !== null);
  const centre =
    guessed.length > 0
      ? guessed.reduce((sum, value) => sum + value) / guessed.length
      : prior.b.mean;
  const normals = [
    ...(shape.a ? [{ ...prior.logA, ...(a !== null && a > 0 && { mean: Math.log(a) }) }] : []),
    // Graded thresholds are sorted draws, which needs one prior for them all.
    ...b.map((value) => ({ ...prior.b, mean: model === 'GR' ? centre : (value ?? centre) })),
    ...(shape.c ? [{ ...prior.logitC, ...(c && { mean: Math.log(c / (1 - c)) }) }] : []),
  ];
  return {
    prior: {
      model,
      scaling,
      mean: normals.map(({ mean }) => mean),
      sd: normals.map(({ sd }) => sd),
      ability,
    },
    maxResponses,
    targetSd,
  };
}

export function withoutGuesses(item: FieldTestItem): FieldTestItem {
  return { ...item, a: null, b: item.b.map(() => null), c: null };
}

/** The highest score. */
export function stepsOf({ model, mean }: ItemPrior): number {
  return mean.length - Number(SHAPES[model].a) - Number(SHAPES[model].c);
}

export function drawFromPrior({ model, mean, sd }: ItemPrior, random: Random): number[] {
  const vector = mean.map((centre, k) => centre + sd[k] * standardNormal(random));
  return model === 'GR' ? [vector[0], ...vector.slice(1).sort((x, y) => x - y)] : vector;
}

/** Up to a constant. */
export function logPrior({ model, mean, sd }: ItemPrior, vector: readonly number[]): number {
  if (model === 'GR' && vector.some((value, k) => k > 1 && value <= vector[k - 1]))
    return -Infinity;
  return -vector.reduce((sum, value, k) => sum + ((value - mean[k]) / sd[k]) ** 2, 0) / 2;
}

export function parametersOf({ model }: ItemPrior, vector: readonly number[]): ItemParameters {
  const { a, c } = SHAPES[model];
  return {
    model,
    a: a ? Math.exp(vector[0]) : 1,
    b: vector.slice(Number(a), vector.length - Number(c)),
    c: c ? logistic(vector[vector.length - 1]) : 0,
  };
}

export function modelOf(prior: ItemPrior, vector: readonly number[]): ResponseModel {
  return responseModel(parametersOf(prior, vector), prior.scaling);
}
