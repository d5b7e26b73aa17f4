import { fieldTestDefinition } from '@umbra/events';
import { z } from 'zod';

// The schemas of what calibration saves as text. A change that saved text does not
// fit, or that gives it another meaning, needs a new `stateVersion`.

export const CALIBRATION_CONSUMER = { name: 'calibration', stateVersion: '2' } as const;

const count = z.int().nonnegative();
/** JSON stores a number that is not finite as null. */
const real = z.number().nullable();
const reals = z.array(real);
const doubles = z.instanceof(Float64Array);
const logTimeSums = z.object({ n: real, sum: real, squares: real, variances: real });

export const journalEntrySchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('definition'), definition: fieldTestDefinition }),
  z.object({
    kind: z.literal('response'),
    session: z.string(),
    score: z.number().nullable(),
    ability: z.object({ nodes: reals, weights: reals }),
    flagged: z.boolean().optional(),
    invalidated: z.boolean().optional(),
    time: z.object({ seconds: real, speed: z.object({ mean: real, variance: real }) }).nullable(),
  }),
  z.object({
    kind: z.enum(['withdrawal', 'return', 'invalidation', 'reinstatement']),
    session: z.string(),
  }),
  z.object({ kind: z.literal('score'), session: z.string(), score: count }),
]);

export const itemStateSchema = z.object({
  seed: z.string(),
  definition: fieldTestDefinition,
  fit: z.object({
    n: count,
    sample: z.object({ draws: doubles, weights: doubles }),
    refits: count,
    screen: z.object({
      sound: real,
      reversed: doubles,
      flat: real,
      banded: real,
      counts: z.array(reals),
      sums: z.object({ n: real, z: real, zz: real, u: real, zu: real }),
    }),
    times: logTimeSums,
    design: z.object({ n: count, gains: reals, logPrecision: real, parameters: count }),
    trace: z.array(z.object({ n: count })),
  }),
  status: z.enum(['collecting', 'calibrated', 'retracted']),
  retraction: z.object({ reason: z.string() }).nullable(),
  folded: count,
  received: count,
  late: z.array(count),
  withdrawn: z.array(count),
  invalidated: z.array(count).optional(),
  pending: z.array(count).optional(),
  laterScores: z.record(z.string(), count).optional(),
});
