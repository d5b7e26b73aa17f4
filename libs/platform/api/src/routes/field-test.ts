import { REVIEW_DECISIONS } from '@umbra/events';
import { z } from 'zod';
import { text } from '../schemas';
import {
  NO_PROGRAM,
  ofItem,
  ofProgram,
  optionalReason,
  publicationDryRun,
  published,
} from './common';
import { difComparison } from './dif';

const count = z.int().nonnegative();
const marginal = z
  .object({ mean: z.number(), sd: z.number(), low: z.number(), high: z.number() })
  .describe('With the central 95% interval.');
const marginals = { a: marginal, b: marginal, c: marginal, d: marginal.optional() };
const mean = z
  .number()
  .nullable()
  .describe('The posterior mean. Null until calibration has heard of the item.');

export const reviewFlag = z.enum([
  ...(['low-a', 'extreme-b', 'high-c'] as const),
  ...(['low-correlation', 'extreme-mean-score', 'infit', 'outfit', 'misfit', 'dif'] as const),
  'wrong-key',
]);

/** How a request names items: one by one, or by their passages. */
export const ids = z.array(text(1000)).min(1).max(20_000).optional();

export const leftOutItems = z.array(z.object({ itemId: z.string(), reason: z.string() }));

export const fieldTestItem = z.object({
  itemId: z.string(),
  stimulusId: z.string().nullable().describe('Its passage.'),
  round: z.int().positive().describe('All its figures are of this round of its field test.'),
  status: z
    .enum(['collecting', 'calibrated', 'retracted', 'promoted'])
    .describe('An item that is rejected or sent back is `retracted`, and `review` says which.'),
  review: z
    .object({
      decision: z.enum(REVIEW_DECISIONS),
      stimulusId: z.string().optional().describe('Present if it was judged with its whole set.'),
      by: z.string(),
      reason: z.string(),
      at: z.iso.datetime(),
    })
    .nullable()
    .describe('The newest decision on this round.'),
  flags: z
    .array(reviewFlag)
    .describe('Those of its estimates. The review table adds those of its statistics and DIF.'),
  heldBack: z
    .string()
    .nullable()
    .describe('Why a promotion of all would leave it out, though it is calibrated.'),
  n: count.describe('The responses behind the posterior.'),
  a: mean,
  b: mean.describe('Of a polytomous item, the mean of its steps.'),
  c: mean,
  d: z
    .number()
    .optional()
    .describe('The posterior mean of the upper asymptote, where the model has one.'),
  assigned: count.describe('The times that it was put on a screen.'),
  withdrawn: count.describe('Responses from flagged sessions, which do not count.'),
  reason: z.string().nullable().describe('Why it was retracted.'),
  defect: z
    .string()
    .nullable()
    .describe('If calibration itself retracted it: wrong-key, no-discrimination or misfit.'),
  posterior: z
    .object({
      model: z.string().describe('As a pool file names it, such as 3PL or GPC.'),
      maxResponses: count,
      ...marginals,
      steps: z.array(marginal),
    })
    .nullable(),
  time: z.object({ alpha: z.number(), beta: z.number() }).nullable(),
});

export const forecast = z
  .object({
    responses: count.describe('Those that the collecting items are expected to need still.'),
    tests: count
      .nullable()
      .describe(
        'The tests that will give them. Null if tests have no field-test items, or with `notGiven`.',
      ),
    notGiven: z
      .array(z.string())
      .optional()
      .describe(
        'The items that join a passage which no recent test has had, and so do not collect.',
      ),
    testsPerDay: z.number().describe('The mean of the last week.'),
    days: z.number().nullable().describe('Null without such tests, or without traffic.'),
    doneOn: z.iso
      .date()
      .nullable()
      .describe('In UTC. Also null if it is over a hundred years away.'),
  })
  .nullable()
  .describe('When the batch will be done. Null if no item is being collected.');

export const DERIVED = {
  ...NO_PROGRAM,
  409: 'Another version was published meanwhile.',
  422: 'The new version would have errors, which `problems` lists.',
};

export const fieldTest = {
  getFieldTest: {
    method: 'GET',
    path: '/v1/programs/{id}/field-test',
    access: 'operations',
    summary: "Get each field-test item's status, estimates and review, and a forecast",
    params: ofProgram,
    status: 200,
    response: z.object({ items: z.array(fieldTestItem), forecast }),
    errors: NO_PROGRAM,
  },
  getFieldTestItem: {
    method: 'GET',
    path: '/v1/programs/{id}/field-test/items/{itemId}',
    access: 'operations',
    summary: 'Get a field-test item, with its estimates as responses came in',
    params: ofItem,
    status: 200,
    response: fieldTestItem.extend({
      trace: z.array(z.object({ n: count, ...marginals })),
    }),
    errors: { 404: 'There is no such program or item.' },
  },
  addFieldTestBatch: {
    method: 'POST',
    path: '/v1/programs/{id}/field-test/items',
    access: 'operations',
    summary: 'Add a batch of field-test items, in a new version',
    params: ofProgram,
    upload: z.object({
      files: z
        .array(z.file())
        .describe(
          'A fieldtest file, and perhaps a fieldtest_constraints file to replace the old one.',
        ),
      reason: optionalReason,
    }),
    status: 202,
    response: published,
    dryRun: publicationDryRun,
    errors: DERIVED,
  },
  promote: {
    method: 'POST',
    path: '/v1/programs/{id}/field-test/promotions',
    access: 'operations',
    summary: 'Move calibrated items into the pool, in a new version',
    params: ofProgram,
    body: z
      .strictObject({
        itemIds: ids.describe(
          'Each must be calibrated, and neither in quarantine nor retired. The default is all that can go.',
        ),
        stimulusIds: ids.describe('Passages, each with those of its items that can go now.'),
        reason: optionalReason,
      })
      .optional(),
    status: 202,
    response: published.extend({
      itemIds: z.array(z.string()),
      leftOut: leftOutItems,
      dif: z
        .array(difComparison)
        .describe('Their comparisons of class C. `problems` has a warning for each such item.'),
    }),
    dryRun: publicationDryRun.extend({ itemIds: z.array(z.string()), leftOut: leftOutItems }),
    errors: {
      ...DERIVED,
      422: `A named item cannot be promoted, or none can, or: ${DERIVED[422]}`,
    },
  },
  exportCalibrated: {
    method: 'GET',
    path: '/v1/programs/{id}/field-test/{file}',
    access: 'operations',
    summary: 'Export the calibrated and promoted items as a program file',
    params: ofProgram.extend({ file: z.enum(['itempool.csv', 'itempool_se.csv', 'itemtime.csv']) }),
    status: 200,
    response: 'text/csv',
    errors: NO_PROGRAM,
  },
} as const;
