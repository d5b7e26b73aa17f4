import { logTimeSumsSchema, timeParametersSchema } from '@umbra/timing';
import { z } from 'zod';
import type { ExamineeDetection } from './finding';
import type { Monitor } from './monitor';
import { examineePopulationSchema } from './population';

/** Increase it when the state that the monitors share changes its shape or meaning. */
export const SHARED_STATE_VERSION = 4;

const itemAlertsSchema = z.object({
  /** The number of alerts that the item has had. */
  episodes: z.int(),
  /** The latest alert, until staff dismiss it or release the item. */
  open: z.object({ kind: z.string(), makesItemSuspect: z.boolean() }).nullable(),
});
export type ItemAlerts = z.infer<typeof itemAlertsSchema>;

const detectionSchema: z.ZodType<ExamineeDetection> = z.looseObject({
  kind: z.string(),
  statistic: z.number(),
  threshold: z.number(),
  message: z.string(),
  evidence: z.record(z.string(), z.number()),
});

const sharedProgramSchema = z.object({
  endedTests: z.int(),
  speed: z.object({ tests: z.int(), speedVariance: z.number() }),
  population: examineePopulationSchema,
  alertedSessions: z.array(z.string()),
  excludedSessions: z.array(z.string()),
  waitingDetections: z.array(z.tuple([z.string(), detectionSchema])),
});

const sharedItemSchema = z.object({
  alerts: itemAlertsSchema.optional(),
  timeParameters: timeParametersSchema.optional(),
  logTimeSums: logTimeSumsSchema.optional(),
});

/** The state of a program, without its items. It does not grow with the number of ended tests. */
export type SavedProgram = z.infer<typeof sharedProgramSchema> & {
  monitors: Record<string, { program?: unknown; sessions: [string, unknown][] }>;
};

/** The state of one item. It is saved apart, so that a test's cost does not grow with the pool. */
export type SavedItem = z.infer<typeof sharedItemSchema> & { monitors: Record<string, unknown> };

export function savedProgramSchema(monitors: readonly Monitor[]): z.ZodType<SavedProgram> {
  const schemas = monitors.map(({ name, programState, sessionState }) => {
    const schema = z.object({
      program: programState?.schema ?? z.undefined().optional(),
      sessions: z.array(z.tuple([z.string(), sessionState?.schema ?? z.never()])),
    });
    return [name, schema] as const;
  });
  return sharedProgramSchema.extend({ monitors: z.strictObject(Object.fromEntries(schemas)) });
}

export function savedItemSchema(monitors: readonly Monitor[]): z.ZodType<SavedItem> {
  const schemas = monitors.flatMap(({ name, itemState }) =>
    itemState ? [[name, itemState.schema.optional()] as const] : [],
  );
  return sharedItemSchema.extend({ monitors: z.strictObject(Object.fromEntries(schemas)) });
}
