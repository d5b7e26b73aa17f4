import { END_REASONS, NO_SCORE_REASONS, responseDetails, ROLES, subscore } from '@umbra/events';
import { z } from 'zod';

/** A string that PostgreSQL can store: it has no NUL, and no half of a surrogate pair. */
export function text(most: number): z.ZodString {
  return z
    .string()
    .min(1)
    .max(most)
    .refine((value) => !/[\p{Cc}\p{Cs}]/u.test(value), 'must not hold control characters');
}

export const programId = z
  .string()
  .max(64)
  .refine(
    (id) => /^[\p{L}\p{N}_][\p{L}\p{N} ._-]*$/u.test(id),
    'may hold letters, digits, spaces, ".", "_" and "-"',
  );

const count = z.int().nonnegative();
const time = z.iso.datetime();
const estimate = z.object({
  theta: z.number(),
  se: z.number(),
  atBound: z.literal(true).optional().describe('Present when an mle or wle is at its bound.'),
});
export const result = estimate.extend({
  scaled: z.number().optional().describe('On the scale of the setting scores.scale.'),
  scaledSe: z.number().optional().describe('The standard error on that scale.'),
  level: z.string().optional(),
  belowMinimum: z
    .literal(true)
    .optional()
    .describe(
      'The test has too few answers for a score, so its level is that of scores.incomplete.belowMinimum, whatever theta is.',
    ),
  expectedScore: z.number().optional().describe('On the reference form.'),
  numberCorrect: count
    .optional()
    .describe(
      'With scores.equateNumberCorrect, once every item of a whole test has a score that counts.',
    ),
  equatingError: z
    .number()
    .optional()
    .describe(
      'With numberCorrect: by how many points the test was easier than the reference form, at theta.',
    ),
  subscores: z
    .array(subscore)
    .describe(
      'Those of the setting scores.subscores. A figure is null if no response counts towards it.',
    ),
  provisional: z.boolean().describe('A score that would count is still pending.'),
  revision: z.int().positive().describe('The first is 1.'),
});
export const sessionStatus = z.enum(['active', 'completed', 'abandoned']);

export const outcome = {
  status: sessionStatus,
  paused: z.literal(true).optional().describe('Present while an active session is paused.'),
  answered: count,
  result: result
    .nullable()
    .describe('Null while the session is active, and where `noScoreReason` says why.'),
  endReason: z.enum(END_REASONS).optional().describe('Present once the session has ended.'),
  missedConstraints: z
    .array(z.object({ id: z.string(), label: z.string().nullable(), by: z.number() }))
    .optional()
    .describe(
      'The constraints with a WEIGHT that a completed test missed, and by how many units. Absent without any.',
    ),
  noScoreReason: z
    .enum(NO_SCORE_REASONS)
    .optional()
    .describe('Present if it has ended without a result.'),
  invalidated: z
    .literal(true)
    .optional()
    .describe('Present if staff have voided it. Its result must not be reported.'),
  abandonment: z
    .object({
      reason: z.enum(['ended', 'idle']).describe('`endReason` says more.'),
      estimate: estimate
        .nullable()
        .describe('From the answers so far, which need not meet the blueprint.'),
    })
    .optional(),
};

/** The routes that end a test have always accepted any body, so nothing in this one is refused. */
export const endRequest = z
  .object({
    reason: z
      .enum(['ended', 'time'])
      .optional()
      .describe('`time` if the test taker has run out of time. Anything else is taken as `ended`.'),
  })
  .catch({})
  .optional();

const seed = count
  .optional()
  .describe('For an item family, the seed from which to generate the item.');

const placed = z.object({
  position: z.int().positive(),
  itemId: z.string(),
  stimulusId: z.string().nullable(),
  seed,
});

const accommodations = {
  pool: z.string().optional().describe('The sub-pool that the test is limited to.'),
  timeMultiplier: z.number().optional(),
};

export const session = z
  .object({
    id: z.string(),
    ...accommodations,
    ...outcome,
    next: placed.nullable(),
    stage: z
      .array(placed)
      .optional()
      .describe('With `wholeStages`, the items that may be answered now, in any order.'),
    changeable: z
      .array(
        placed.extend({
          score: count
            .nullable()
            .describe('Null if it is pending, or the answer key has scored it.'),
          option: z.string().optional(),
        }),
      )
      .optional()
      .describe(
        'With the setting sessions.wholePassages, the answers of this stage, which may still change.',
      ),
    unknownItems: z
      .array(z.string())
      .optional()
      .describe(
        "Only in the answer to a start: the ids in `excludeItems` that the session's version lacks, if there are any.",
      ),
  })
  .meta({ title: 'Session' });

export const sessionRecord = z
  .object({
    id: z.string(),
    examineeId: z.string(),
    programVersion: count,
    ...accommodations,
    ...outcome,
    pause: z
      .object({
        reason: z.string().nullable(),
        since: time,
        limitAt: time.describe(
          'When it ends unfinished, if it is not resumed. An outage puts that off.',
        ),
      })
      .optional()
      .describe('In a list of sessions, present for one that is paused.'),
    startedAt: time,
    endedAt: time.nullable(),
  })
  .meta({ title: 'SessionRecord' });

export const saved = z
  .literal(true)
  .optional()
  .describe('Present for a saved answer, which may change until its stage is left.');

export const responseRecord = z.object({
  position: count,
  itemId: z.string(),
  seed,
  score: count
    .nullable()
    .describe("Counted from the lowestScore of the session's version. Null while it is pending."),
  ...responseDetails.shape,
  seconds: z.number().nullable(),
  saved,
  recordedAt: time,
});

export const fileProblem = z.object({
  severity: z.enum(['error', 'warning']),
  file: z.string().nullable(),
  row: count.nullable(),
  column: z.string().nullable(),
  message: z.string(),
});

export const poolReading = z
  .object({
    file: z.string(),
    columns: z.array(z.object({ header: z.string(), meaning: z.string() })).readonly(),
    examples: z
      .array(
        z.object({
          id: z.string(),
          row: count,
          model: z.string(),
          parameters: z.array(z.object({ name: z.string(), value: z.number() })).readonly(),
        }),
      )
      .readonly()
      .describe('The first item of each model, with its parameters as converted.'),
  })
  .describe("How the pool's file was read.");

export const readingWarning = z
  .string()
  .optional()
  .describe(
    "Present if the version was published under earlier rules, and today's read its files otherwise.",
  );

export const programVersion = z
  .object({
    version: count,
    status: z.enum(['warming-up', 'live', 'superseded', 'failed']),
    progress: z
      .number()
      .nullable()
      .describe('The share of the warm-up that is done, while it runs.'),
    failure: z.string().nullable(),
    items: count,
    length: count,
    publishedAt: time,
    warning: readingWarning,
  })
  .meta({ title: 'ProgramVersion' });

export const program = z
  .object({ id: z.string(), liveVersion: count.nullable(), versions: z.array(programVersion) })
  .meta({ title: 'Program' });

export const exposure = z.object({
  sessions: count.describe('Completed tests, over all versions.'),
  active: count,
  abandoned: count,
  eligibilityTests: count.describe(
    'The real tests, completed or abandoned, behind the eligibility.',
  ),
  items: z.array(
    z.object({
      itemId: z.string(),
      administered: count,
      rate: z.number(),
      eligibility: z
        .number()
        .describe(
          "The mean over segments, by their shares. A passage's own eligibility is not in it.",
        ),
      eligibilityBySegment: z.array(z.number()),
      forced: z.boolean(),
    }),
  ),
});

export const key = z
  .object({
    id: z.string(),
    name: z.string(),
    role: z.enum(ROLES),
    programs: z
      .array(z.string())
      .readonly()
      .optional()
      .describe('Absent if it is for all programs.'),
    expiresAt: time.optional(),
    signIn: z
      .literal(true)
      .optional()
      .describe('Present if a sign-in made it. Signing out revokes it.'),
    createdAt: time,
    revokedAt: time.nullable(),
  })
  .meta({ title: 'Key' });

export const parkedEvent = z.object({
  id: count,
  consumer: z.string(),
  program: z.string().nullable(),
  stream: z.string().nullable(),
  version: count.nullable(),
  type: z.string(),
  error: z.string(),
  parkedAt: time,
});

/** The body of every error response (RFC 9457). */
export const problemDocument = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
    problems: z.array(fileProblem).optional(),
    conflict: z.array(z.string()).optional(),
  })
  .meta({ title: 'Problem' });

export type ProblemDocument = z.infer<typeof problemDocument>;
