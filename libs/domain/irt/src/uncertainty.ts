import { deviatesOf, logitNormal, mean } from './deviates';
import { familyOf, locationOf, type ResponseModel } from './item';
import { familyDrawsOf, type FamilyVariation } from './item-family';
import type { ParameterValues } from './models/model';

/** What is known of the error in an item's parameters, or of how they vary in its family. The slope includes the scaling constant, and an absent error is 0. */
export type ParameterUncertainty =
  | { readonly errors: ParameterValues }
  | { readonly draws: readonly ResponseModel[] }
  | { readonly variation: FamilyVariation }
  | null;

/** Null unless the pool's entry is a family of items. */
export function variationOf(uncertainty?: ParameterUncertainty): FamilyVariation | null {
  return uncertainty && 'variation' in uncertainty ? uncertainty.variation : null;
}

/** The standard errors of an item's location, and of its slope as a share of the slope. */
export type CurveError = readonly [location: number, slope: number];

/** Reduces an item's uncertainty to two numbers. Null if none is stated. */
export function curveErrorOf(
  item: ResponseModel,
  uncertainty: ParameterUncertainty,
): CurveError | null {
  if (!uncertainty) return null;
  if ('errors' in uncertainty)
    return [locationOf(uncertainty.errors), uncertainty.errors.a / item.a];
  // A family's mean curve is flatter than its mean item's, by up to about the variation of its logit.
  if ('variation' in uncertainty) {
    const { sd } = uncertainty.variation;
    return [sd.b / 2, Math.hypot(sd.a / item.a, (item.a * sd.b) / 2)];
  }
  const spread = (distance: (draw: ResponseModel) => number): number =>
    Math.sqrt(mean(uncertainty.draws.map((draw) => distance(draw) ** 2)));
  return [
    spread((draw) => locationOf(draw) - locationOf(item)),
    spread((draw) => draw.a / item.a - 1),
  ];
}

/** Draws from the item's posterior. From standard errors, a is lognormal, b normal, and c and d logit-normal. */
export function drawsOf(
  item: ResponseModel,
  uncertainty: ParameterUncertainty,
): readonly ResponseModel[] {
  if (!uncertainty) return [item];
  if ('draws' in uncertainty) return uncertainty.draws;
  if ('variation' in uncertainty) return familyDrawsOf(item, uncertainty.variation);
  const { errors } = uncertainty;
  const logSd = Math.sqrt(Math.log1p((errors.a / item.a) ** 2));
  const lower = logitNormal(item.c, errors.c, deviatesOf(1));
  const ofUpper = deviatesOf(2 + item.b.length);
  const upper = item.d === undefined ? null : logitNormal(item.d, errors.d ?? 0, ofUpper);
  return deviatesOf(0).map((z, draw) => {
    const b = item.b.map((value, k) => value + errors.b[k] * deviatesOf(2 + k)[draw]);
    if (familyOf(item).ordered) b.sort((x, y) => x - y);
    const a = item.a * Math.exp(logSd * z - logSd ** 2 / 2);
    if (!upper) return { family: item.family, a, b, c: lower(deviatesOf(1)[draw]) };
    // Asymptotes that crossed would make a falling curve.
    const [c, d] = [lower(deviatesOf(1)[draw]), upper(ofUpper[draw])].sort((x, y) => x - y);
    return { family: item.family, a, b, c, d };
  });
}
