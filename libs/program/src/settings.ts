import { CRITERIA, ESTIMATORS } from '@umbra/irt';
import { z } from 'zod';

function ascending(values: readonly number[]): boolean {
  return values.every((value, k) => k === 0 || values[k - 1] < value);
}

/** A setting of a feature that is not built. Accepting another value would silently ignore it. */
function onlyDefault(value: unknown, feature: string): z.ZodDefault<z.ZodUnknown> {
  const text = JSON.stringify(value);
  return z
    .unknown()
    .refine(
      (given) => JSON.stringify(given) === text,
      `must be ${text}: this version has no ${feature}`,
    )
    .default(value);
}

function normal(
  mean: number,
  sd: number,
  most: number,
): z.ZodPrefault<z.ZodObject<Record<'mean' | 'sd', z.ZodDefault<z.ZodNumber>>, z.core.$strict>> {
  return z
    .strictObject({
      mean: z.number().min(-most).max(most).default(mean),
      sd: z.number().min(0.01).max(most).default(sd),
    })
    .prefault({});
}

const targetSd = z.number().gt(0).nullable().default(null);
const ability = z.number().min(-1e6).max(1e6);

export const settingsSchema = z.strictObject({
  scaling: z.number().min(0.001).max(10).default(1),
  prior: z
    .strictObject({ mean: ability.default(0), sd: z.number().min(1e-3).max(1e4).default(1) })
    .prefault({}),
  estimator: z
    .strictObject({
      interim: z.enum(ESTIMATORS).default('eap'),
      final: z.enum(ESTIMATORS).default('eap'),
      bounds: z.tuple([ability, ability]).refine(ascending, 'must ascend').default([-4, 4]),
      integration: z.enum(['grid', 'gibbs']).default('grid'),
    })
    .prefault({}),
  selection: z.strictObject({ criterion: z.enum(CRITERIA).default('fisher') }).prefault({}),
  format: onlyDefault('adaptive', 'other format'),
  stages: onlyDefault([], 'multistage format'),
  designPoints: onlyDefault([-1.5, 0, 1.5], 'preassembled format'),
  exposure: z
    .strictObject({
      maxRate: z.number().gt(0).max(1).default(0.25),
      segments: z
        .array(ability)
        .max(30)
        .refine(ascending, 'must ascend')
        .default([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]),
      fading: z.number().gt(0).max(1).default(0.999),
      warmUp: z.int().min(0).max(1_000_000).default(1000),
    })
    .prefault({}),
  sessions: z
    .strictObject({ idleSeconds: z.number().min(1).max(1e8).default(14_400) })
    .prefault({}),
  fieldTest: z
    .strictObject({
      count: z.int().min(0).max(200).default(3),
      window: z.int().min(1).max(10_000).default(5),
      assignment: z.enum(['d-optimal', 'd-optimal-absolute', 'random']).default('d-optimal'),
      maxResponses: z.int().min(1).max(100_000).default(1000),
      maxRate: z.number().gt(0).max(1).default(0.5),

      targetSd: z.strictObject({ a: targetSd, b: targetSd, c: targetSd }).prefault({}),
      prior: z
        .strictObject({
          logA: normal(0, 0.5, 5),
          b: normal(0, 1.5, 1e6),
          logitC: normal(-1.4, 0.5, 5),
        })
        .prefault({}),
    })
    .refine(({ count, window }) => window >= count, {
      path: ['window'],
      error: 'must be at least fieldTest.count',
    })
    .prefault({}),
  security: z
    .strictObject({
      autoQuarantine: z.boolean().default(false),
      falseItemAlerts: z.number().min(1e-6).max(1000).default(1),
      honestFlagRate: z.number().min(0).max(0.5).default(0.02),
    })
    .prefault({}),
});

export type Settings = z.infer<typeof settingsSchema>;
