import { z } from 'zod';
import { sessionOptions } from './session-events';

/** The options of a battery session that hold for each of its subtests. */
export const subtestOptions = sessionOptions.pick({
  wholeStages: true,
  pool: true,
  timeMultiplier: true,
});

const prior = z.object({ mean: z.number(), sd: z.number() });

/**
 * None of these holds an examinee's identifier or group labels. Those are only in the subtests'
 * sessions, where an erasure finds them.
 */
export const batteryEvents = {
  /** Its version is its number in the stream. */
  BatteryPublished: z.object({
    programs: z.array(z.string()).readonly(),
    means: z.array(z.number()).readonly(),
    covariance: z.array(z.array(z.number()).readonly()).readonly(),
    order: z.enum(['adaptive', 'fixed']),
    scoring: z.enum(['own', 'earlier']),
    /** The id of the key. Null for a folder of `umbra serve`. */
    publishedBy: z.string().nullable(),
  }),

  /** The first `SubtestStarted` is appended with it. */
  BatterySessionStarted: z.object({
    battery: z.string(),
    batteryVersion: z.int().positive(),
    options: subtestOptions,
  }),
  SubtestStarted: z.object({
    program: z.string(),
    sessionId: z.string(),
    prior,
    /** How many events each earlier subtest's session had, since a score may change later. */
    sessionVersions: z.array(z.int().positive()),
    /** The subtests that were compared. Empty where only one could come next. */
    candidates: z.array(
      z.object({
        program: z.string(),
        programVersion: z.int().positive(),
        /** Its items, by their numbers in that version. */
        shadowTest: z.array(z.int().nonnegative()),
        information: z.number(),
      }),
    ),
  }),
  /** The platform has ended it early, so no further subtest starts. */
  BatterySessionEnded: z.object({}),
};
