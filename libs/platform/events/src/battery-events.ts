import { z } from 'zod';
import { defineEvent } from './define-event';
import { sessionOptions } from './session-events';
import { freeText, plainText } from './text';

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
  BatteryPublished: defineEvent(
    z.object({
      programs: z.array(plainText).readonly(),
      means: z.array(z.number()).readonly(),
      covariance: z.array(z.array(z.number()).readonly()).readonly(),
      order: z.enum(['adaptive', 'fixed']),
      scoring: z.enum(['own', 'earlier']),
      /** The id of the key. Null for a folder of `umbra serve`. */
      publishedBy: plainText.nullable(),
      reason: freeText().optional(),
    }),
    {
      fields: ['programs'],
      describe: ({ programs }) => `Published a battery of ${programs.join(', ')}`,
    },
  ),

  /** The first `SubtestStarted` is appended with it. */
  BatterySessionStarted: defineEvent(
    z.object({
      battery: plainText,
      batteryVersion: z.int().positive(),
      options: subtestOptions,
    }),
  ),
  SubtestStarted: defineEvent(
    z.object({
      program: plainText,
      sessionId: plainText,
      prior,
      /** How many events each earlier subtest's session had, since a score may change later. */
      sessionVersions: z.array(z.int().positive()),
      /** The subtests that were compared. Empty where only one could come next. */
      candidates: z.array(
        z.object({
          program: plainText,
          programVersion: z.int().positive(),
          /** Its items, by their numbers in that version. */
          shadowTest: z.array(z.int().nonnegative()),
          information: z.number(),
        }),
      ),
    }),
  ),
  /** The platform has ended it early, so no further subtest starts. */
  BatterySessionEnded: defineEvent(z.object({})),
};
