import { deviatesOf, logitNormal } from './deviates';
import type { ResponseModel } from './item';

/**
 * How the items that are generated from one family vary around its mean parameters (Geerlings, van
 * der Linden and Glas 2013). The slope includes the scaling constant, and b moves all steps together.
 */
export interface FamilyVariation {
  readonly sd: Readonly<Record<'a' | 'b' | 'c', number>>;
  readonly correlation: Readonly<Record<'ab' | 'ac' | 'bc', number>>;
}

type Normals = readonly [number, number, number];

/**
 * Turns three independent standard normal values into an item of the family. So that a and c stay
 * in range, a is lognormal and c logit-normal, each with the stated mean and SD.
 */
export function familyMemberOf(
  mean: ResponseModel,
  { sd, correlation: { ab, ac, bc } }: FamilyVariation,
): (normals: Normals) => ResponseModel {
  const logSd = Math.sqrt(Math.log1p((sd.a / mean.a) ** 2));
  const lower = logitNormal(mean.c, sd.c, deviatesOf(2));
  // The Cholesky factor of the correlations.
  const bOwn = Math.sqrt(Math.max(1 - ab ** 2, 0));
  const cFromB = bOwn > 0 ? (bc - ab * ac) / bOwn : 0;
  const cOwn = Math.sqrt(Math.max(1 - ac ** 2 - cFromB ** 2, 0));
  return ([x, y, z]) => ({
    ...mean,
    a: mean.a * Math.exp(logSd * x - logSd ** 2 / 2),
    b: mean.b.map((step) => step + sd.b * (ab * x + bOwn * y)),
    c: Math.min(lower(ac * x + cFromB * y + cOwn * z), mean.d ?? 1),
  });
}

/** A fixed sample of the family's items, to integrate over. */
export function familyDrawsOf(mean: ResponseModel, variation: FamilyVariation): ResponseModel[] {
  const memberAt = familyMemberOf(mean, variation);
  const [x, y, z] = [0, 1, 2].map(deviatesOf);
  return x.map((_, draw) => memberAt([x[draw], y[draw], z[draw]]));
}
