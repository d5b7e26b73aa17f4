import { CRITERIA, ESTIMATORS } from '@umbra/irt';
import { z } from 'zod';
import { logSettings } from './log-settings';
import { scoreSettings } from './reporting/score-settings';
import { ability, bankName, condition, name } from './setting-values';

function ascending(values: readonly number[]): boolean {
  return values.every((value, k) => k === 0 || values[k - 1] < value);
}

function normal(
  mean: number,
  sd: number,
  most: number,
): z.ZodPrefault<z.ZodObject<Record<'mean' | 'sd', z.ZodDefault<z.ZodNumber>>, z.core.$strict>> {
  return z
    .strictObject({
      mean: z.number().min(-most).max(most).default(mean),
      sd: z.number().min(1e-3).max(most).default(sd),
    })
    .prefault({});
}

export const DEFAULT_MAX_RATE = 0.25;

const targetSd = z.number().gt(0).nullable().default(null);
const abilities = z.array(ability).min(1).max(100);
const position = z.int().min(1).max(100_000);

/** One number, or a range. */
function size(least: number): z.ZodDefault<z.ZodNullable<z.ZodType<{ min: number; max: number }>>> {
  const count = z.int().min(least).max(100_000);
  const range = z
    .strictObject({ min: count, max: count })
    .refine(({ min, max }) => min <= max, 'must not have min above max');
  return z
    .preprocess((value) => (typeof value === 'number' ? { min: value, max: value } : value), range)
    .nullable()
    .default(null);
}

/** One part of the shadow test's objective. */
const term = z.strictObject({
  type: z.enum([
    'information',
    'cut-score',
    'difficulty',
    'maximin',
    'target-information',
    'target-score',
    'attribute',
    'time',
  ]),
  at: abilities.nullable().default(null),
  targets: z.array(z.number().min(0).max(1e6)).min(1).max(100).nullable().default(null),
  tolerance: z.number().min(0).default(0.05),
  attribute: name.nullable().default(null),
  weight: z.number().min(-1e6).max(1e6).default(1),
  from: position.default(1),
  to: position.nullable().default(null),
});

/** One part of the pick's objective. */
const pickTerm = z.strictObject({
  type: z.enum(['value', 'exposure', 'attribute']),
  ...term.pick({ attribute: true, weight: true, from: true, to: true }).shape,
});

/** Predicts ability from an examinee's collateral variables. */
const regression = z.strictObject({
  intercept: ability,
  coefficients: z
    .record(name, z.number().min(-1e9).max(1e9))
    .refine(
      (stated) => Object.keys(stated).length > 0 && Object.keys(stated).length <= 50,
      'must name from 1 to 50 variables',
    ),
  residualSd: z.number().min(1e-3).max(1e4),
});

function range(least: number, most: number): z.ZodType<[number, number], [number, number]> {
  const end = z.number().min(least).max(most);
  return z.tuple([end, end]).refine(ascending, 'must ascend');
}

/** The thresholds beyond which the data review flags an item. Null follows the scale of the prior. */
const review = z.strictObject({
  minA: z.number().min(0).max(1e6).nullable().default(null),
  b: range(-1e7, 1e7).nullable().default(null),
  maxC: z.number().min(0).max(1).default(0.35),
  minCorrelation: z.number().min(-1).max(1).default(0.1),
  meanScore: range(0, 1).default([0.1, 0.95]),
  infit: range(0, 1000).default([0.7, 1.3]),
  outfit: range(0, 1000).default([0.5, 1.5]),
  dif: z.enum(['B', 'C']).default('C'),
});

export const settingsSchema = z.strictObject({
  codePage: z
    .enum(
      [874, 932, 936, 949, 950, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258].map(
        (page) => `windows-${page}`,
      ),
    )
    .nullable()
    .default(null),
  scaling: z.number().min(0.001).max(10).default(1),
  columns: z.record(name, name).default({}),
  stepParameters: z.enum(['absolute', 'subtracted', 'added']).nullable().default(null),
  lowestScore: z.int().min(0).max(1).default(0),
  answerKey: name.nullable().default(null),
  prior: z
    .strictObject({
      mean: z.number().min(-1e6).max(1e6).default(0),
      sd: z.number().min(1e-3).max(1e4).default(1),
    })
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
  start: z.strictObject({ regression: regression.nullable().default(null) }).prefault({}),
  length: size(1),
  stimuli: size(0),
  itemsPerStimulus: size(1),
  spreadSets: z.int().min(2).max(100).nullable().default(null),
  format: z
    .enum(['adaptive', 'on-the-fly-mst', 'mst', 'linear-on-the-fly', 'linear'])
    .default('adaptive'),
  stages: z.array(position).max(100).default([]),
  designPoints: abilities.refine(ascending, 'must ascend').default([-1.5, 0, 1.5]),
  shadowTest: z
    .strictObject({
      objective: z.array(term).min(1).max(20).nullable().default(null),
      reassemble: z
        .enum(['always', 'never', 'stages', 'positions', 'interval', 'change', 'passages'])
        .nullable()
        .default(null),
      positions: z
        .array(position)
        .min(1)
        .max(10_000)
        .refine(ascending, 'must ascend')
        .nullable()
        .default(null),
      interval: position.nullable().default(null),
      change: z.number().gt(0).nullable().default(null),
      shared: z.boolean().nullable().default(null),
      count: z.int().min(1).max(10).default(1),
    })
    .prefault({}),
  pick: z
    .strictObject({
      objective: z.enum(['best', 'least-exposed', 'highest', 'lowest']).default('best'),
      attribute: name.nullable().default(null),
      terms: z.array(pickTerm).max(20).default([]),
      within: z.number().min(0).max(1).default(0.8),
      strata: z.int().min(1).max(20).default(1),
    })
    .prefault({}),
  stopping: z
    .strictObject({
      se: z.number().gt(0).nullable().default(null),
      seChange: z.number().gt(0).nullable().default(null),
      confidence: z.number().gt(0.5).max(0.999999).nullable().default(null),
    })
    .prefault({}),
  time: z
    .strictObject({
      limitSeconds: z.number().min(1).max(1e8).nullable().default(null),
      control: z.boolean().default(true),
      caution: z.number().min(0).max(5).default(1.5),
    })
    .prefault({}),
  scores: scoreSettings,
  exposure: z
    .strictObject({
      method: z.enum(['eligibility', 'sympson-hetter']).default('eligibility'),
      maxRate: z.number().gt(0).max(1).default(DEFAULT_MAX_RATE),
      segments: z
        .array(ability)
        .max(30)
        .refine(ascending, 'must ascend')
        .default([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]),
      fading: z.number().gt(0).max(1).default(0.999),
      warmUp: z.int().min(0).max(1_000_000).default(1000),
      maxViews: z.int().min(1).max(1e9).nullable().default(null),
    })
    .prefault({}),
  bank: bankName.nullable().default(null),
  pools: z
    .record(name, condition)
    .refine((pools) => Object.keys(pools).length <= 20, 'may name at most 20 pools')
    .default({}),
  sessions: z
    .strictObject({
      idleSeconds: z.number().min(1).max(1e8).default(14_400),
      pauseSeconds: z.number().min(1).max(1e8).default(86_400),
      secondStart: z.enum(['allow', 'resume', 'refuse', 'refuse-always']).default('allow'),
      seenItems: z.enum(['avoid', 'exclude']).default('avoid'),
      wholePassages: z.boolean().default(false),
    })
    .prefault({}),
  fieldTest: z
    .strictObject({
      count: z.int().min(0).max(200).default(3),
      window: z.int().min(1).max(10_000).default(5),
      assignment: z
        .enum(['a-optimal', 'd-optimal', 'd-optimal-absolute', 'random'])
        .default('d-optimal'),
      maxResponses: z.int().min(1).max(100_000).default(1000),
      maxRate: z.number().gt(0).max(1).default(0.5),

      targetSd: z.strictObject({ a: targetSd, b: targetSd, c: targetSd, d: targetSd }).prefault({}),
      prior: z
        .strictObject({
          logA: normal(0, 0.5, 10),
          b: normal(0, 1.5, 1e6),
          logitC: normal(-1.4, 0.5, 5),
          logitD: normal(2.5, 0.8, 5),
        })
        .prefault({}),
      review: review.prefault({}),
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
      groupVariables: z.array(name).max(20).nullable().default(null),
      pairHours: z.number().gt(0).max(8784).default(24),
      groupDays: z.number().gt(0).max(3660).default(90),
    })
    .prefault({}),
  log: logSettings,
});

export type ObjectiveTerm = z.infer<typeof term>;
export type PickTerm = z.infer<typeof pickTerm>;
export type Settings = z.infer<typeof settingsSchema>;

export function hasStoppingRule({ stopping }: Settings): boolean {
  return (stopping.se ?? stopping.seChange ?? stopping.confidence) !== null;
}

/** Whether the pick needs the items' exposure rates. */
export function picksByExposure({ pick }: Settings): boolean {
  return pick.objective === 'least-exposed' || pick.terms.some(({ type }) => type === 'exposure');
}

/** Whether the pick is from more than one shadow test, or may be rejected. Either needs an assembly at every step. */
export function picksFromCandidates({ shadowTest, exposure }: Settings): boolean {
  return shadowTest.count > 1 || exposure.method === 'sympson-hetter';
}

export function parseObjectiveTerm(stated: z.input<typeof term>): ObjectiveTerm {
  return term.parse(stated);
}
