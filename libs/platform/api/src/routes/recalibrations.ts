import { z } from 'zod';
import { text } from '../schemas';
import {
  itemCurves,
  jobState,
  NO_PROGRAM,
  ofProgram,
  period,
  publicationDryRun,
  published,
  reason,
} from './common';

const count = z.int().nonnegative();
const time = z.iso.datetime();
const ofJob = ofProgram.extend({ job: text(100) });
const NO_JOB = { 404: 'There is no such job. One is kept for a day, or until an erasure.' };

const options = z.strictObject({
  ...period,
  groups: z
    .array(text(100))
    .max(10)
    .optional()
    .describe(
      'Grouping variables. Each combination of their labels gets its own mean and variance.',
    ),
  priors: z
    .boolean()
    .default(true)
    .describe('If false, the estimates are by maximum likelihood alone.'),
});

const parameters = z
  .record(z.string(), z.number())
  .describe(
    "Those of the item's model, named a, b, c, d or b1, b2..., without the scaling constant.",
  );
const population = z.object({ n: count, mean: z.number(), sd: z.number() });

const item = z.object({
  id: z.string(),
  model: z.string(),
  n: count.describe('Its responses.'),
  previous: parameters.describe("The pool's values."),
  parameters: parameters.nullable(),
  se: parameters.nullable(),
  drifted: z.boolean().describe('It differs from the pool, and was left out of the link.'),
  displacement: z
    .object({ value: z.number(), se: z.number() })
    .nullable()
    .describe('How much harder it is than the pool says.'),
  fewResponses: z.boolean().describe('Its estimate is rough.'),
  problem: z
    .object({ kind: z.string(), message: z.string() })
    .nullable()
    .describe('Why it cannot be updated.'),
});

const result = z.object({
  asOf: time.describe('When the tests were read.'),
  tests: count.describe('Those that were used.'),
  leftOut: z
    .object({ running: count, invalidated: count, flagged: count, withoutResponses: count })
    .describe("The period's other tests, each under the first reason that applies."),
  logLikelihood: z.number(),
  converged: z.boolean(),
  iterations: count,
  population,
  groups: z.array(population.extend({ label: z.string().nullable() })),
  anchors: count.nullable().describe('The items that hold the scale.'),
  items: z.array(item).describe('The whole pool, in its order.'),
  warnings: z.array(z.string()),
});

const job = z.object({
  id: z.string(),
  version: z.int().describe('The version whose pool it links to.'),
  options,
  requestedAt: time,
  ...jobState,
});

const change = z.object({
  mean: z.number(),
  meanAbsolute: z.number(),
  largest: z.number().describe('With its sign.'),
});

const effect = z
  .object({
    tests: count.describe('Those that have a score.'),
    sampled: z.boolean().describe("They are an evenly spread sample of the recalibration's tests."),
    touched: count.describe('Those that have one of the items.'),
    theta: change,
    scaled: change.nullable(),
    levels: z
      .array(z.object({ name: z.string(), before: z.number(), after: z.number() }))
      .describe('The share of the tests at each level.'),
    movedUp: count,
    movedDown: count,
  })
  .describe("What the new parameters would have done to the scores of the recalibration's tests.");

export const recalibrations = {
  startRecalibration: {
    method: 'POST',
    path: '/v1/programs/{id}/recalibrations',
    access: 'operations',
    summary: "Estimate the pool's items again from the tests of a period, as a job",
    description: 'It changes nothing by itself.',
    params: ofProgram,
    body: options,
    status: 202,
    response: z.object({ id: z.string() }),
    errors: { ...NO_PROGRAM, 422: 'The period ends before it begins.' },
  },
  listRecalibrations: {
    method: 'GET',
    path: '/v1/programs/{id}/recalibrations',
    access: 'operations',
    summary: 'List the recalibrations of the last day, newest first',
    params: ofProgram,
    status: 200,
    response: z.object({ recalibrations: z.array(job) }),
    errors: NO_PROGRAM,
  },
  getRecalibration: {
    method: 'GET',
    path: '/v1/programs/{id}/recalibrations/{job}',
    access: 'operations',
    summary: "Get a recalibration's progress, and then its estimates",
    params: ofJob,
    status: 200,
    response: job.extend({ result: result.nullable() }),
    errors: NO_JOB,
  },
  getRecalibratedCurves: {
    method: 'GET',
    path: '/v1/programs/{id}/recalibrations/{job}/curves/{itemId}',
    access: 'operations',
    summary: "Get an item's old and new curves",
    params: ofJob.extend({ itemId: text(1000) }),
    status: 200,
    response: z.object({
      lowestScore: count,
      previous: itemCurves,
      recalibrated: itemCurves.nullable().describe('Null if the item has no estimate.'),
    }),
    errors: { 404: 'There is no such job or item.', 409: 'The job has no result.' },
  },
  publishRecalibration: {
    method: 'POST',
    path: '/v1/programs/{id}/recalibrations/{job}/versions',
    access: 'operations',
    summary: 'Give items their new estimates, in a new version on standby',
    description:
      'No recorded result changes. A repeat gets the version that the first request made.',
    params: ofJob,
    body: z.strictObject({
      itemIds: z
        .array(text(1000))
        .min(1)
        .max(100_000)
        .optional()
        .describe('The default is the drifted items that have no problem.'),
      reason,
    }),
    status: 202,
    response: published.extend({ itemIds: z.array(z.string()) }),
    dryRun: publicationDryRun.extend({ itemIds: z.array(z.string()), effect }),
    errors: {
      ...NO_JOB,
      409: 'The job has no result, or the current version or a correction has changed since it ran.',
      422: 'An item is unknown or cannot be updated, none has drifted, or the new version would have errors.',
    },
  },
} as const;
