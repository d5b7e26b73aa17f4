import { CORRECTION_ACTIONS, optionText } from '@umbra/events';
import { z } from 'zod';
import { dryRun } from '../dry-run';
import { result, session, text } from '../schemas';
import {
  moment,
  NO_PROGRAM,
  NO_SESSION,
  ofProgram,
  ofSession,
  ON_BOTH_SERVICES,
  ordinal,
  reason,
} from './common';

const count = z.int().nonnegative();
const time = z.iso.datetime();

const parameters = z
  .strictObject({
    a: z.number().optional(),
    b: z.union([z.number(), z.array(z.number()).min(1).max(1000)]).optional(),
    c: z.number().optional(),
    d: z.number().optional(),
  })
  .refine((stated) => Object.keys(stated).length > 0, 'must hold a parameter')
  .describe('As `umbra check` shows them, without the scaling constant. Those left out stay.');
const scores = z
  .record(z.string().regex(/^(0|[1-9]\d{0,3})$/), z.int())
  .refine((stated) => Object.keys(stated).length > 0, 'must map a score')
  .describe(
    'From a recorded score to the score that counts, as {"0": 1, "1": 0}. Those left out stay.',
  );

const correctionRequest = z
  .strictObject({
    itemId: text(1000),
    action: z
      .enum(CORRECTION_ACTIONS)
      .describe("It replaces the item's earlier correction. `restore` only undoes that."),
    parameters: parameters.optional(),
    scores: scores.optional(),
    key: z
      .array(optionText)
      .min(1)
      .max(1000)
      .optional()
      .describe(
        'With `rekey`, the options that are right, as ["C"]. Any one of them earns the point.',
      ),
    startedBefore: moment
      .optional()
      .describe(
        'Spares the sessions that start from this time on, as when the platform has since mended its key.',
      ),
    reason,
    dryRun: z.boolean().default(false).describe('Changes nothing, and answers with `preview`.'),
  })
  .refine(
    ({ action, ...rest }) => (action === 'rescore') === Boolean(rest.parameters ?? rest.scores),
    {
      path: ['action'],
      error: '`rescore` needs `parameters` or `scores`, and no other action takes them',
    },
  )
  .refine(({ action, key }) => (action === 'rekey') === Boolean(key), {
    path: ['key'],
    error: '`rekey` needs a `key`, and no other action takes one',
  })
  .meta({
    examples: [{ itemId: 'A17', action: 'drop', reason: 'Two options are right.', dryRun: true }],
  });

const correction = z
  .object({
    number: count.describe("Counts the program's corrections from 1."),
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
    scores: z.record(z.string(), z.int()).optional(),
    key: z
      .array(z.string())
      .readonly()
      .optional()
      .describe('As options are compared: in capitals.'),
    startedBefore: time.optional(),
    reason: z.string(),
    by: z.string().describe('The id of the key.'),
    at: time,
    inForce: z
      .boolean()
      .describe('False for a `restore`, and once later ones have replaced it in every test.'),
    status: z
      .enum(['waiting', 'running', 'done'])
      .describe("A program's corrections run one after another."),
    progress: z.number().describe("The share of the program's sessions that it has looked at."),
    tests: count.nullable().describe('The tests that it reached, once it is done.'),
    revised: count.nullable().describe('Those of them whose result changed.'),
    finishedAt: time.nullable(),
  })
  .meta({ title: 'Correction' });

const preview = z.object({
  tests: count.describe('The ended tests that answered the item.'),
  running: count.describe('The tests that have been shown the item, and have not ended.'),
  options: z
    .object({
      right: count,
      wrong: count,
      absent: count.describe('These keep their score, as an omitted answer does.'),
    })
    .optional()
    .describe('For a `rekey`, the responses so far, by what the new key says of their option.'),
  moved: count.describe('The ended tests whose result would change.'),
  meanChange: z.number().nullable().describe('In theta, over those.'),
  largestChange: z.number().nullable(),
  levelChanges: z.array(
    z.object({ from: z.string().nullable(), to: z.string().nullable(), tests: count }),
  ),
  sessions: z
    .array(
      z.object({
        id: z.string(),
        examineeId: z.string(),
        invalidated: z.boolean(),
        before: result.nullable(),
        after: result.nullable(),
        change: z.number().nullable().describe('In theta.'),
        scaledChange: z.number().nullable(),
        cutsCrossed: z.array(z.object({ level: z.string(), from: z.number() })),
      }),
    )
    .describe(
      'Up to `limit` of the moved tests: those that change level first, then the largest changes.',
    ),
});

const mostListed = z.coerce
  .number()
  .int()
  .min(0)
  .max(200_000)
  .default(1000)
  .describe('The most sessions that are listed.');

const invalidation = {
  ...ON_BOTH_SERVICES,
  path: '/v1/sessions/{id}/invalidation',
  access: 'operations',
  params: ofSession,
  body: z.strictObject({ reason }),
  status: 200,
  response: session,
  dryRun,
  errors: NO_SESSION,
} as const;

export const revisions = {
  scoreResponse: {
    ...ON_BOTH_SERVICES,
    method: 'PUT',
    path: '/v1/sessions/{id}/responses/{position}/score',
    access: 'delivery',
    alsoFor: 'operations',
    summary: 'Settle a pending score, or change a recorded one',
    description:
      'A delivery key may settle a pending score. Changing one needs an operations key. The same score again records nothing.',
    params: ofSession.extend({ position: ordinal }),
    body: z.strictObject({
      score: z.number().describe("Counted from the program's lowestScore."),
      previous: z
        .number()
        .nullable()
        .optional()
        .describe(
          'The score that the caller saw, or null for a pending one. If it has another, the answer is 412.',
        ),
      reason,
    }),
    status: 200,
    response: session,
    dryRun,
    errors: {
      ...NO_SESSION,
      409: 'The position has no response, or only a saved answer that may still change.',
      422: 'The item cannot have this score.',
    },
  },
  invalidateSession: {
    ...invalidation,
    method: 'PUT',
    summary: "Void a session's result",
    description:
      'A test that is running goes on. A session that is already invalidated is returned as it is.',
  },
  reinstateSession: { ...invalidation, method: 'DELETE', summary: 'Take an invalidation back' },
  correctItem: {
    method: 'POST',
    path: '/v1/programs/{id}/corrections',
    access: 'operations',
    summary: 'Correct how an item is scored, in every test that has it',
    description:
      "A job revises the results. A request that repeats the item's newest correction, or an Idempotency-Key, records nothing.",
    params: ofProgram,
    query: z.strictObject({
      limit: mostListed,
    }),
    headers: z.object({ 'idempotency-key': text(255).optional() }),
    body: correctionRequest,
    status: 202,
    otherStatuses: { 200: 'A dry run is done.' },
    response: z.object({
      dryRun: z.boolean(),
      correction: correction.nullable(),
      preview: preview.nullable(),
      repeated: z
        .literal(true)
        .optional()
        .describe('Present if nothing was recorded. `correction` is then the earlier one.'),
    }),
    dryRun: dryRun.extend({
      preview,
    }),
    errors: {
      ...NO_PROGRAM,
      409: 'The Idempotency-Key was used with another body, or the item has no correction to undo.',
      422: 'There is no such operational item, or the parameters, scores or key do not fit it.',
    },
  },
  listCorrections: {
    method: 'GET',
    path: '/v1/programs/{id}/corrections',
    access: 'operations',
    summary: "List a program's corrections, with their progress",
    params: ofProgram,
    status: 200,
    response: z.object({ corrections: z.array(correction) }),
    errors: NO_PROGRAM,
  },
  getCorrectionChanges: {
    method: 'GET',
    path: '/v1/programs/{id}/corrections/{number}/changes',
    access: 'operations',
    summary: 'List the results that a correction has changed',
    description:
      'In the form of its dry run, with each result as it was just before and after. A test that was still running had no result to change.',
    params: ofProgram.extend({ number: ordinal }),
    query: z.strictObject({ limit: mostListed }),
    status: 200,
    response: preview.omit({ tests: true, running: true, options: true }),
    errors: { 404: 'There is no such program or correction.' },
  },
  getCorrection: {
    method: 'GET',
    path: '/v1/programs/{id}/corrections/{number}',
    access: 'operations',
    summary: 'Get one correction, with its progress',
    params: ofProgram.extend({ number: ordinal }),
    status: 200,
    response: correction,
    errors: { 404: 'There is no such program or correction.' },
  },
} as const;
