import {
  asymptotesOf,
  logistic,
  logit,
  MODELS,
  responseModel,
  MODEL_PARAMETERS,
  type Asymptote,
  type ItemParameters,
  type ModelName,
  type Prior,
  type ResponseModel,
} from '@umbra/irt';
import type { FieldTestItem, Settings } from '@umbra/program';
import { standardNormal, type Random } from '@umbra/random';

/**
 * A field-test item's model and prior. Its parameters are sampled as one vector, which holds ln a,
 * each b, logit c and logit d, as far as the model has them.
 */
export interface ItemPrior {
  readonly model: ModelName;
  readonly scaling: number;
  readonly mean: readonly number[];
  readonly sd: readonly number[];
  readonly ability: Prior;
}

/** All that calibration knows of an item before any response. */
export interface CalibrationDefinition {
  readonly prior: ItemPrior;
  readonly maxResponses: number;
  readonly targetSd: Readonly<Partial<Record<'a' | 'b' | Asymptote, number | null>>>;
}

const PRIOR_SETTINGS = { c: 'logitC', d: 'logitD' } as const satisfies Record<Asymptote, string>;
/** How often to redraw while c is above d. After that, the two are swapped. */
const MAX_REDRAWS = 1000;

/**
 * Builds an item's definition from the settings. A starting value in the item's row replaces the
 * prior's mean, and leaves its SD.
 */
export function calibrationDefinitionOf(
  item: FieldTestItem,
  { fieldTest, scaling, prior: ability }: Settings,
): CalibrationDefinition {
  const { model, a, b } = item;
  const { maxResponses, targetSd, prior } = fieldTest;
  const shape = MODEL_PARAMETERS[model];
  const startingValues = b.filter((value) => value !== null);
  const centre =
    startingValues.length > 0
      ? startingValues.reduce((sum, value) => sum + value) / startingValues.length
      : prior.b.mean;
  const normals = [
    ...(shape.a ? [{ ...prior.logA, ...(a !== null && a > 0 && { mean: Math.log(a) }) }] : []),
    // Ordered thresholds are drawn and then sorted, which needs the same prior for all of them.
    ...b.map((value) => ({ ...prior.b, mean: shape.ordered ? centre : (value ?? centre) })),
    ...asymptotesOf(model).map((name) => {
      // A starting value of 0 or 1 has no finite logit, and is ignored.
      const mean = logit(item[name] ?? NaN);
      return { ...prior[PRIOR_SETTINGS[name]], ...(Number.isFinite(mean) && { mean }) };
    }),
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

/** Reads a definition from a stored event, and throws if this release does not know its model. */
export function parseStoredDefinition(
  definition: Omit<CalibrationDefinition, 'prior'> & {
    prior: Omit<ItemPrior, 'model'> & { model: string };
  },
): CalibrationDefinition {
  const { prior } = definition;
  const model = MODELS.find((name) => name === prior.model);
  if (!model) throw new RangeError(`This release of Umbra has no model "${prior.model}".`);
  return { ...definition, prior: { ...prior, model } };
}

/**
 * The item without its stated parameter values, so that its prior is that of the settings alone.
 */
export function withoutStartingValues(item: FieldTestItem): FieldTestItem {
  return { ...item, a: null, b: item.b.map(() => null), c: null, d: null };
}

/** Where the values of b start and end in the vector. The asymptotes follow them. */
export function rangeOfB({ model, mean }: ItemPrior): [start: number, end: number] {
  return [Number(MODEL_PARAMETERS[model].a), mean.length - asymptotesOf(model).length];
}

/** The item's number of steps, which is also its highest score. */
export function stepsOf(prior: ItemPrior): number {
  const [start, end] = rangeOfB(prior);
  return end - start;
}

function isAscending(values: readonly number[]): boolean {
  return values.every((value, k) => k === 0 || value > values[k - 1]);
}

/**
 * Draws a parameter vector. The prior is a product of normals, truncated so that thresholds and
 * asymptotes are in order.
 */
export function drawFromPrior(prior: ItemPrior, random: Random): number[] {
  const { model, mean, sd } = prior;
  const [start, end] = rangeOfB(prior);
  const draw = (): number[] => mean.map((centre, k) => centre + sd[k] * standardNormal(random));
  let vector = draw();
  for (let k = 0; k < MAX_REDRAWS && !isAscending(vector.slice(end)); k++) vector = draw();
  const b = vector.slice(start, end);
  if (MODEL_PARAMETERS[model].ordered) b.sort((x, y) => x - y);
  return [...vector.slice(0, start), ...b, ...vector.slice(end).sort((x, y) => x - y)];
}

/** The log density of the prior, up to a constant. */
export function logPrior(prior: ItemPrior, vector: readonly number[]): number {
  const { model, mean, sd } = prior;
  const [start, end] = rangeOfB(prior);
  if (MODEL_PARAMETERS[model].ordered && !isAscending(vector.slice(start, end))) return -Infinity;
  if (!isAscending(vector.slice(end))) return -Infinity;
  return -vector.reduce((sum, value, k) => sum + ((value - mean[k]) / sd[k]) ** 2, 0) / 2;
}

/** Converts a sampled vector (ln a, each b, logit c, logit d) to item parameters. */
export function parametersOf(prior: ItemPrior, vector: readonly number[]): ItemParameters {
  const { model } = prior;
  const [start, end] = rangeOfB(prior);
  const parameters: { -readonly [Name in keyof ItemParameters]: ItemParameters[Name] } = {
    model,
    a: MODEL_PARAMETERS[model].a ? Math.exp(vector[0]) : 1,
    b: vector.slice(start, end),
    c: 0,
  };
  asymptotesOf(model).forEach((name, k) => (parameters[name] = logistic(vector[end + k])));
  return parameters;
}

/** The inverse of `parametersOf`. */
export function vectorOf(item: ItemParameters): number[] {
  const vector = MODEL_PARAMETERS[item.model].a ? [Math.log(item.a), ...item.b] : [...item.b];
  for (const name of asymptotesOf(item.model)) vector.push(logit(item[name] ?? 1));
  return vector;
}

export function modelOf(prior: ItemPrior, vector: readonly number[]): ResponseModel {
  return responseModel(parametersOf(prior, vector), prior.scaling);
}
