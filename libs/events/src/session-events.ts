import { z } from 'zod';

const units = z.array(z.int().nonnegative());
const position = z.int().positive();
const estimate = z.object({ theta: z.number(), se: z.number(), atBound: z.boolean() });

/** Both ends of a session carry what it exposed, so that no consumer has to follow its steps. */
const ending = {
  programVersion: z.int().positive(),
  /** Every item that reached the screen, in order. */
  itemIds: z.array(z.string()),
  answered: z.int().nonnegative(),
  exposure: z.object({
    finalSegment: z.int().nonnegative(),
    ineligible: z.array(units),
    given: z.array(z.object({ unit: z.int().nonnegative(), segment: z.int().nonnegative() })),
  }),
};

export const sessionEvents = {
  SessionStarted: z.object({
    examineeId: z.string(),
    /** Tells a repeated request from another one under the same idempotency key. */
    requestDigest: z.string(),
    programVersion: z.int().positive(),
    /** The version of the program's eligibility stream that the draws were made from. */
    eligibilityVersion: z.int().positive(),
    seed: z.string(),
    prior: z.object({ mean: z.number(), sd: z.number() }),
    excluded: units,
    /** What the examinee met in earlier sessions. */
    seen: units,
    ineligible: z.array(units),
    idleSeconds: z.number(),
  }),

  ItemSelected: z.object({
    position,
    itemId: z.string(),
    stimulusId: z.string().nullable(),
    shadowTest: units,
    estimate,
    segment: z.int().nonnegative(),
    path: z.enum(['lp', 'branch', 'mip', 'fallback']),
    programVersion: z.int().positive(),
    eligibilityVersion: z.int().positive(),
  }),

  ResponseRecorded: z.object({
    position,
    itemId: z.string(),
    score: z.int().nonnegative(),
    seconds: z.number().nullable(),
  }),

  SessionCompleted: z.object({ ...ending, result: estimate }),

  /** `result` is from the answers so far, and null without any. */
  SessionAbandoned: z.object({
    ...ending,
    reason: z.enum(['ended', 'idle']),
    result: estimate.nullable(),
  }),
};
