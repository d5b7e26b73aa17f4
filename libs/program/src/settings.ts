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
      count: onlyDefault(3, 'field testing'),
      window: onlyDefault(5, 'field testing'),
      assignment: onlyDefault('d-optimal', 'field testing'),
      maxResponses: onlyDefault(1000, 'field testing'),
    })
    .prefault({}),
  security: z
    .strictObject({ autoQuarantine: onlyDefault(false, 'security monitoring') })
    .prefault({}),
});

export type Settings = z.infer<typeof settingsSchema>;
