import { z } from 'zod';

const position = z.int().positive();
const score = z.int().nonnegative();
export const estimate = z.object({ theta: z.number(), se: z.number(), atBound: z.boolean() });

/** Who decided, by the id of their key, and why. */
const decision = { by: z.string(), reason: z.string() };

export const END_REASONS = [
  'length',
  'standard-error',
  'standard-error-change',
  'classification',
  'ended',
  'idle',
  'pause-limit',
] as const;
export const NO_SCORE_REASONS = ['incomplete', 'too-few-answers', 'no-scored-items'] as const;
export const CORRECTION_ACTIONS = ['drop', 'credit', 'rescore', 'restore'] as const;
export const REVISION_CAUSES = ['score', 'correction', 'invalidation', 'reinstatement'] as const;

export const subscore = z.object({
  name: z.string(),
  theta: z.number().nullable(),
  se: z.number().nullable(),
  scaled: z.number().nullable().optional(),
  scaledSe: z.number().nullable().optional(),
  answered: z.int().nonnegative(),
  band: z.enum(['below', 'near', 'above']).nullable().optional(),
});

/** What is reported of an ended test. */
export const report = z.object({
  result: estimate
    .extend({
      scaled: z.number().optional(),
      scaledSe: z.number().optional(),
      level: z.string().optional(),
      expectedScore: z.number().optional(),
      numberCorrect: z.int().nonnegative().optional(),
      equatingError: z.number().optional(),
      subscores: z.array(subscore),
      provisional: z.boolean(),
    })
    .nullable(),
  noScoreReason: z.enum(NO_SCORE_REASONS).optional(),
  /** Only for a test that ended early: the estimate from its answers alone. */
  estimate: estimate.nullable().optional(),
});

export type Report = z.infer<typeof report>;

const correction = {
  /** Counts the program's corrections from 1. */
  number: z.int().positive(),
  itemId: z.string(),
  action: z.enum(CORRECTION_ACTIONS),
  parameters: z
    .object({
      a: z.number().optional(),
      b: z.array(z.number()).readonly().optional(),
      c: z.number().optional(),
      d: z.number().optional(),
    })
    .optional(),
  /** For each recorded score, the score that counts. Both count from 0. */
  scores: z.array(score).readonly().optional(),
  ...decision,
};

export const resultEvents = {
  // These five are in a session's stream, before its end or after it.

  /** Settles a pending score, or changes a recorded one. */
  ResponseScored: z.object({
    position,
    itemId: z.string(),
    score,
    previous: score.nullable(),
    ...decision,
  }),
  /** Repeats one of the program's corrections, so that a session's result follows from its own stream. */
  CorrectionApplied: z.object(correction),
  SessionInvalidated: z.object(decision),
  SessionReinstated: z.object(decision),
  /** Follows its cause in the same append, if that changed what is reported of an ended test. */
  ResultRevised: z.object({
    /** The event that ends a session holds revision 1. */
    revision: z.int().min(2),
    report,
    invalidated: z.boolean(),
    cause: z.enum(REVISION_CAUSES),
    /** The number of the correction, if that is the cause. */
    correction: z.int().positive().optional(),
    ...decision,
  }),

  // These two are in a program's stream of corrections.

  ItemCorrected: z.object({
    ...correction,
    /** It reaches every version up to this one, and later ones that have left the item unchanged. */
    throughVersion: z.int().positive(),
    /** The item's parameters in that version, as `parameterKeyOf` writes them. */
    parameterKey: z.string(),
    /** It spares the sessions that start from this time on. */
    startedBefore: z.iso.datetime().optional(),
    idempotencyKey: z.string().optional(),
  }),
  /** The correction has reached every test that had the item by then. */
  CorrectionFinished: z.object({
    number: z.int().positive(),
    tests: z.int().nonnegative(),
    revised: z.int().nonnegative(),
  }),
};
