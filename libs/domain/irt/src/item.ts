import type { ModelFamily, Model, ParameterValues, ScalarParameter } from './models/model';
import { MODEL_REGISTRY } from './models/registry';

export type ModelName = (typeof MODEL_REGISTRY)[number]['name'];
export type FamilyName = (typeof MODEL_REGISTRY)[number]['family']['name'];

/** An item's parameters as calibrated, without the scaling constant D. */
export type ItemParameters = ParameterValues & { readonly model: ModelName };

/** An item as the formulas take it. The slope `a` includes the scaling constant D. */
export type ResponseModel = ParameterValues & { readonly family: FamilyName };

/** Which parameters a model has. */
export interface ModelParameterSet extends Readonly<Record<ScalarParameter, boolean>> {
  readonly polytomous: boolean;
  /** Its values of b must ascend. */
  readonly ordered: boolean;
  /** The parameters in the order of a pool file, for messages. */
  readonly text: string;
}

/** In a pool file, the slope comes before b, and the asymptotes after it. */
const ASYMPTOTES = ['c', 'd'] as const satisfies readonly ScalarParameter[];
export type Asymptote = (typeof ASYMPTOTES)[number];

export const MODELS: readonly ModelName[] = MODEL_REGISTRY.map(({ name }) => name);

function byModel<T>(valueOf: (model: Model<ModelName, FamilyName>) => T): Record<ModelName, T> {
  const entries = MODEL_REGISTRY.map((model) => [model.name, valueOf(model)]);
  return Object.fromEntries(entries) as Record<ModelName, T>;
}

const DEFINITIONS = byModel((model) => model);

export const MODEL_PARAMETERS = byModel(({ parameters, polytomous, family }): ModelParameterSet => {
  const has = (name: ScalarParameter): boolean => parameters.includes(name);
  const names = [...(has('a') ? ['a'] : []), polytomous ? 'b1, b2, ...' : 'b'];
  return {
    a: has('a'),
    c: has('c'),
    d: has('d'),
    polytomous: polytomous !== null,
    ordered: family.ordered,
    text: [...names, ...ASYMPTOTES.filter(has)].join(', '),
  };
});

const FAMILIES: readonly ModelFamily[] = [...new Set(MODEL_REGISTRY.map(({ family }) => family))];

/**
 * The formulas of the item's family. With so few families, a linear search is faster than a lookup
 * by key.
 */
export function familyOf({ family }: { readonly family: string }): ModelFamily {
  for (let k = 0; k < FAMILIES.length; k++) if (FAMILIES[k].name === family) return FAMILIES[k];
  throw new RangeError(`This release of Umbra has no response models of the family "${family}".`);
}

/** Prepares calibrated parameters for the formulas, with the scaling constant D in the slope. */
export function responseModel({ model, a, b, c, d }: ItemParameters, scaling = 1): ResponseModel {
  const { family, polytomous } = DEFINITIONS[model];
  const { name } = polytomous && b.length === 1 ? polytomous.withOneStep : family;
  return d === undefined || !MODEL_PARAMETERS[model].d
    ? { family: name, a: a * scaling, b, c }
    : { family: name, a: a * scaling, b, c, d };
}

/** Reads an item from a stored event, and throws if this release does not know its family. */
export function parseStoredResponseModel(
  item: ParameterValues & { readonly family: string },
): ResponseModel {
  return { ...item, family: familyOf(item).name as FamilyName };
}

const OWN_ASYMPTOTES = byModel(({ name }) =>
  ASYMPTOTES.filter((other) => MODEL_PARAMETERS[name][other]),
);

/** The asymptotes that the model does not fix, lowest first. */
export function asymptotesOf(model: ModelName): readonly Asymptote[] {
  return OWN_ASYMPTOTES[model];
}

/** The parameters that the item's model has, in the order of a pool file. */
export function parameterValues(item: ItemParameters): number[] {
  const asymptotes = asymptotesOf(item.model).map((name) => item[name] ?? 1);
  return [...(MODEL_PARAMETERS[item.model].a ? [item.a] : []), ...item.b, ...asymptotes];
}

/** The names of `parameterValues`, such as a, b, c or a, b1, b2. */
export function parameterNames({ model, b }: ItemParameters): string[] {
  const { a, polytomous } = MODEL_PARAMETERS[model];
  const steps = polytomous ? b.map((_, step) => `b${step + 1}`) : ['b'];
  return [...(a ? ['a'] : []), ...steps, ...asymptotesOf(model)];
}

/** A copy of the item with `change` applied to each parameter value. */
export function mapParameters(
  { model, b, ...scalars }: ItemParameters,
  change: (value: number) => number,
): ItemParameters {
  const changed = Object.entries(scalars).map(([name, value]) => [name, change(value)]);
  return { model, b: b.map(change), ...(Object.fromEntries(changed) as typeof scalars) };
}

/** The difficulty, or the mean of the steps or thresholds. */
export function locationOf({ b }: Pick<ParameterValues, 'b'>): number {
  return b.reduce((sum, step) => sum + step) / b.length;
}

/** Why the item cannot have this score, or null if it can. */
export function scoreProblem(
  item: { readonly b: readonly unknown[] },
  score: number,
): string | null {
  if (Number.isInteger(score) && score >= 0 && score <= item.b.length) return null;
  return `its scores are the whole numbers 0-${item.b.length}`;
}
