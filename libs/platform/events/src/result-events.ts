import { z } from 'zod';
import { defineEvent } from './define-event';
import { decision, freeText, plain, plainText } from './text';

const position = z.int().positive();
const score = z.int().nonnegative();
export const estimate = z.object({ theta: z.number(), se: z.number(), atBound: z.boolean() });

/** An option of an item, as a platform or staff write it. */
export const optionText = plain(
  z
    .string()
    .max(100)
    .regex(/\S/, 'must not be empty')
    .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must not hold control characters'),
);

export const END_REASONS = [
  'length',
  'standard-error',
  'standard-error-change',
  'classification',
  'pool-exhausted',
  'ended',
  'time',
  'idle',
  'pause-limit',
] as const;
export const NO_SCORE_REASONS = ['incomplete', 'too-few-answers', 'no-scored-items'] as const;
export const CORRECTION_ACTIONS = ['drop', 'credit', 'rescore', 'rekey', 'restore'] as const;
export const REVISION_CAUSES = ['score', 'correction', 'invalidation', 'reinstatement'] as const;

export const subscore = z.object({
  name: plainText,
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
      level: plainText.optional(),
      belowMinimum: z.literal(true).optional(),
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

const copiedDecision = { ...decision, reason: freeText('copy') };

const correction = {
  /** Counts the program's corrections from 1. */
  number: z.int().positive(),
  itemId: plainText,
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
  /** With `rekey`, the options that are right, as they are compared. */
  key: z.array(plainText).readonly().optional(),
};

/** These are in a session's stream, before its end or after it. */
export const resultEvents = {
  /** Settles a pending score, or changes a recorded one. */
  ResponseScored: defineEvent(
    z.object({
      position,
      itemId: plainText,
      score,
      previous: score.nullable(),
      ...decision,
    }),
    {
      fields: ['position', 'itemId'],
      describe: ({ itemId }) => `Scored an answer to item ${itemId}`,
      history: 'score',
    },
  ),
  /** Repeats one of the program's corrections, so that a session's result follows from its own stream. */
  CorrectionApplied: defineEvent(z.object({ ...correction, ...copiedDecision }), null),
  SessionInvalidated: defineEvent(z.object(decision), {
    describe: () => 'Invalidated a test',
    history: 'invalidation',
  }),
  SessionReinstated: defineEvent(z.object(decision), {
    describe: () => 'Reinstated a test',
    history: 'reinstatement',
  }),
  /** Follows its cause in the same append, if that changed what is reported of an ended test. */
  ResultRevised: defineEvent(
    z.object({
      /** The event that ends a session holds revision 1. */
      revision: z.int().min(2),
      report,
      invalidated: z.boolean(),
      cause: z.enum(REVISION_CAUSES),
      /** The number of the correction, if that is the cause. */
      correction: z.int().positive().optional(),
      ...copiedDecision,
    }),
    null,
  ),
};

/** These are in a program's stream of corrections. */
export const correctionEvents = {
  ItemCorrected: defineEvent(
    z.object({
      ...correction,
      ...decision,
      /**
       * The correction applies to every version up to this one, and to later ones that leave the
       * item's parameters unchanged or give it those of `parameterKey`.
       */
      throughVersion: z.int().positive(),
      /** The item's parameters in the version that the request was checked against, as `parameterKeyOf` writes them. */
      parameterKey: plainText,
      /** What the request's scores counted from. If absent, it is the setting of `throughVersion`. */
      lowestScore: z.int().optional(),
      /** It spares the sessions that start from this time on. */
      startedBefore: z.iso.datetime().optional(),
      idempotencyKey: freeText().optional(),
    }),
    {
      fields: ['itemId', 'action'],
      describe: ({ itemId, action }) => `Corrected ${itemId}: ${action}`,
    },
  ),
  /** The correction has reached every test that had the item by then. */
  CorrectionFinished: defineEvent(
    z.object({
      number: z.int().positive(),
      tests: z.int().nonnegative(),
      revised: z.int().nonnegative(),
    }),
  ),
};
