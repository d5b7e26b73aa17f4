import { settingsSchema, type Settings } from './settings';

/** The schema's defaults are those for a prior of N(0, 1). */
const STANDARD = settingsSchema.parse({});

/** Keeps -1.3 + 1.1 * 1.5 from showing as 0.3500000000000001. */
function rounded(value: number): number {
  return Number(value.toPrecision(12));
}

/**
 * The defaults that are on the ability scale, rescaled to the mean and SD of the program's prior.
 */
function scaleDefaults({ prior: { mean, sd }, shadowTest }: Settings): Record<string, unknown> {
  const ability = (standard: number): number => rounded(mean + sd * standard);
  const { b, logA } = STANDARD.fieldTest.prior;
  const defaults: Record<string, unknown> = {
    'estimator.bounds': STANDARD.estimator.bounds.map(ability),
    designPoints: STANDARD.designPoints.map(ability),
    'exposure.segments': STANDARD.exposure.segments.map(ability),
    'fieldTest.prior.b.mean': ability(b.mean),
    'fieldTest.prior.b.sd': rounded(sd * b.sd),
    // A slope is per unit of ability, so it shrinks as the scale stretches.
    'fieldTest.prior.logA.mean': rounded(logA.mean - Math.log(sd)),
  };
  shadowTest.objective?.forEach(({ type, tolerance }, k) => {
    // Information is per squared unit of ability.
    if (type === 'target-information')
      defaults[`shadowTest.objective.${k}.tolerance`] = rounded(tolerance / sd ** 2);
  });
  return defaults;
}

/**
 * Rescales to the prior each default that is on the ability scale. Settings that the user stated
 * stay as they are.
 */
export function withScaleDefaults(settings: Settings, stated: unknown): Settings {
  const scaled = structuredClone(settings);
  for (const [key, value] of Object.entries(scaleDefaults(settings))) {
    const path = key.split('.');
    if (valueAt(stated, path) !== undefined) continue;
    Object.assign(valueAt(scaled, path.slice(0, -1)) as object, { [path[path.length - 1]]: value });
  }
  return scaled;
}

function valueAt(tree: unknown, path: readonly string[]): unknown {
  return path.reduce((node, key) => (node as Record<string, unknown> | undefined)?.[key], tree);
}
