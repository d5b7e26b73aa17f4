import { z } from 'zod';
import { defineEvent } from './define-event';
import { groupLabels } from './group-labels';
import { END_REASONS, estimate, optionText, report } from './result-events';
import { personal, plain, plainText } from './text';

/**
 * The options that a platform may choose when it starts a session. A field that is added here is
 * accepted by the API, counts in the idempotency digest, is stored in `SessionStarted` and reaches
 * the engine, apart from `groups`. Every field must be optional, because stored sessions do not have it.
 */
export const sessionOptions = z.object({
  wholeStages: z
    .boolean()
    .nullish()
    .describe(
      'Hand out a stage at a time, and take its answers in any order. In an adaptive format a stage is one item.',
    ),
  pool: plain(z.string().min(1).max(1000))
    .nullish()
    .describe("Limits the test to one of the program's `pools`."),
  timeMultiplier: z
    .number()
    .min(1)
    .max(100)
    .nullish()
    .describe("The examinee's time limit, as a multiple of the program's."),
  selectionPrior: z
    .strictObject({ mean: z.number(), sd: z.number().positive() })
    .nullish()
    .describe(
      'The prior of the interim estimates, which select the items. No reported score uses it.',
    ),
  groups: personal(groupLabels)
    .nullish()
    .describe(
      'The examinee\'s groups, as in {"country": "NL"}: up to 20 variables. They never affect selection or scores.',
    ),
});

export type SessionOptions = z.infer<typeof sessionOptions>;

/**
 * A list of items and stimuli, by their numbers in the program version. One check covers the whole
 * list, because a schema for each of a thousand entries takes milliseconds.
 */
const units = z.custom<number[]>(
  (list) =>
    Array.isArray(list) && list.every((unit: number) => Number.isSafeInteger(unit) && unit >= 0),
  'Expected a list of whole numbers from 0',
);
const position = z.int().positive();

/** Null while it is pending. */
const score = z.int().nonnegative().nullable();
const seconds = z.number().nullable();

/**
 * What a platform may say of a response, beside its item and its score. A field that is added here
 * is accepted by the API, tells a repeated request from another, is stored, and appears in the lists
 * of responses and in a `TakenTest`. It must be nullish, because stored responses do not have it.
 */
export const responseDetails = z.object({
  seconds: z.number().min(0).max(1e9).nullish(),
  option: optionText
    .nullish()
    .describe('The option that was chosen, such as "C". Leave it out for an omitted answer.'),
});

export type ResponseDetails = z.infer<typeof responseDetails>;

const DETAIL_NAMES = responseDetails.keyof().options;

/** The details of a response, of a request or of a saved answer. Only `seconds` is always present. */
export function detailsOf(source: ResponseDetails): ResponseDetails & { seconds: number | null } {
  const details: Record<string, unknown> = { seconds: null };
  for (const name of DETAIL_NAMES)
    if ((source[name] ?? null) !== null) details[name] = source[name];
  return details as ReturnType<typeof detailsOf>;
}

const response = {
  position,
  itemId: plainText,
  score,
  ...responseDetails.shape,
  seconds,
  /** It came without a score, and has the one that the answer key gives its option. */
  scoredByKey: z.literal(true).optional(),
  /** What the answer key gives its option. Present only if it came with another score, or as pending. */
  keyScore: z.int().nonnegative().optional(),
};

const selection = {
  itemId: plainText,
  shadowTest: units,
  segment: z.int().nonnegative(),
  path: z.enum(['lp', 'branch', 'mip', 'fallback', 'frozen']),
  plan: z
    .object({ position, theta: z.number(), stage: units.readonly(), route: units.readonly() })
    .optional(),
  /** The units that the Sympson-Hetter experiment has rejected so far in this test. */
  rejected: units.readonly().optional(),
  /** The version of the program's quarantine stream that was in force. Absent while it is empty. */
  quarantineVersion: z.int().positive().optional(),
  /** The item is in quarantine, and the test could not be finished without it. */
  kept: z.literal(true).optional(),
};

/** With `wholeStages`, the items that follow the selected one in its stage. */
const restOfStage = z
  .array(z.object({ itemId: plainText, stimulusId: plainText.nullable() }))
  .optional();

/** Both events that end a session summarise it, so that no consumer has to follow its steps. */
const ending = {
  /** The first revision of the result, with corrections. Format 1 has only `result` and `reported`. */
  report: report.optional(),
  pool: plainText.optional(),
  /** Present if the session has ended before, and was reopened. Whatever counts sessions must count it once. */
  reopened: z
    .object({
      /** The number of this revision of the result. */
      revision: z.int().min(2),
      /** The final segment of its first ending, under which its exposure is counted. */
      finalSegment: z.int().nonnegative(),
      /** The units and the responses that its earlier endings had. */
      units,
      answeredItemIds: z.array(plainText),
      /** The lists of that name in the `fieldTest` of its last ending, which this one replaces. */
      unanswered: z.array(plainText),
      unselected: z.array(plainText),
    })
    .optional(),
  /** Present if the session was invalidated while it ran. */
  invalidated: z.literal(true).optional(),
  programVersion: z.int().positive(),
  /** Every operational item that reached the screen: the answered ones in order, then the rest. */
  itemIds: z.array(plainText),
  /** The scores and times of those that were answered. */
  answers: z.array(z.tuple([score, seconds])).optional(),
  /**
   * For each of `answers`, the score that calibration and the monitors go by, or null if they leave
   * it out. Present only if a correction makes one differ from the recorded score.
   */
  modelScores: z.array(score).optional(),
  /** The number of responses, including those to field-test items. */
  answered: z.int().nonnegative(),
  fieldTest: z
    .object({
      responses: z.array(z.object({ itemId: plainText, score, seconds })),
      /** The field-test items that were delivered and left unanswered. */
      unanswered: z.array(plainText),
      /** The field-test items that were delivered in a stage, but never became the current item. */
      unselected: z.array(plainText),
      /** The final posterior, as a quadrature rule. */
      ability: z.object({
        nodes: z.array(z.number()).readonly(),
        weights: z.array(z.number()).readonly(),
      }),
    })
    .optional(),
  exposure: z.object({
    finalSegment: z.int().nonnegative(),
    ineligible: z.array(units),
    given: z.array(z.object({ unit: z.int().nonnegative(), segment: z.int().nonnegative() })),
  }),
};

export const sessionEvents = {
  SessionStarted: defineEvent(
    z.object({
      examineeId: personal(z.string()),
      /** Tells a repeated request from another one under the same idempotency key. */
      requestDigest: personal(z.string()),
      programVersion: z.int().positive(),
      /** The version of the program's eligibility stream that the draws were made from. */
      eligibilityVersion: z.int().positive(),
      seed: plainText,
      prior: z.object({ mean: z.number(), sd: z.number() }),
      excluded: units,
      /** The items and stimuli that the examinee saw in earlier sessions. */
      seen: units,
      ineligible: z.array(units),
      idleSeconds: z.number(),
      ...sessionOptions.shape,
      /** Field-test items are numbered from 0 in the order of their file. */
      fieldTest: z.object({ positions: z.array(position), unavailable: units }).optional(),
    }),
  ),

  ItemSelected: defineEvent(
    z.object({
      position,
      ...selection,
      handed: restOfStage,
      stimulusId: plainText.nullable(),
      estimate,
      programVersion: z.int().positive(),
      eligibilityVersion: z.int().positive(),
    }),
  ),
  FieldTestItemSelected: defineEvent(
    z.object({
      position,
      handed: restOfStage,
      itemId: plainText,
      stimulusId: plainText.nullable(),
      estimate,
      /** The operational selection that comes after it, if any is left. */
      held: z.object(selection).nullable(),
      /** The version of the program's posteriors stream that it was chosen with. 0 is before the first. */
      posteriorsVersion: z.int().nonnegative(),
    }),
  ),
  /** With `sessions.wholePassages`, an answer that may still change. The last one becomes the response. */
  AnswerSaved: defineEvent(z.object(response)),
  ResponseRecorded: defineEvent(
    z.object({
      ...response,
      /** Present if the time says nothing about speed: the session has extra time, or the item was interrupted. */
      timing: z.enum(['extended', 'interrupted']).optional(),
    }),
  ),
  SessionCompleted: defineEvent(
    z.object({
      ...ending,
      reason: z.enum(END_REASONS).optional(),
      /** From the scores as recorded, without corrections. */
      result: estimate,
      reported: z
        .object({
          scaled: z.number().optional(),
          level: plainText.optional(),
          expectedScore: z.number().optional(),
        })
        .optional(),
      /** The soft constraints that the operational items miss. Absent without any. */
      missedConstraints: z
        .array(z.object({ id: plainText, label: plainText.nullable(), by: z.number() }))
        .optional(),
    }),
  ),

  /** `result` is from the answers so far, and null without any. */
  SessionAbandoned: defineEvent(
    z.object({
      ...ending,
      reason: z.enum(END_REASONS).extract(['ended', 'time', 'idle', 'pause-limit']),
      result: estimate.nullable(),
      /** The unanswered items that count as wrong, by the program's rule for incomplete tests. */
      missing: z.array(plainText).optional(),
    }),
  ),
};
