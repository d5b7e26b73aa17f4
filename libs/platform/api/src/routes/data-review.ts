import { REVIEW_DECISIONS } from '@umbra/events';
import { z } from 'zod';
import { dryRun } from '../dry-run';
import { text } from '../schemas';
import {
  NO_PROGRAM,
  ofProgram,
  optionalReason,
  publicationDryRun,
  published,
  reason,
} from './common';
import { difComparison } from './dif';
import { DERIVED, fieldTestItem, forecast, ids, reviewFlag } from './field-test';
import { itemStatistics } from './reports';

const range = z.array(z.number()).readonly();

const choice = {
  itemIds: ids,
  stimulusId: text(1000).optional().describe('A passage, in place of `itemIds`.'),
};
const NAMES_ONE = [
  ({ itemIds, stimulusId }: { itemIds?: unknown; stimulusId?: unknown }): boolean =>
    (itemIds === undefined) !== (stimulusId === undefined),
  { path: ['itemIds'] as string[], error: 'give either itemIds or stimulusId' },
] as const;

export const dataReview = {
  getReviewTable: {
    method: 'GET',
    path: '/v1/programs/{id}/field-test/review',
    access: 'operations',
    summary:
      "Get the review committee's table: estimates, item statistics, DIF, flags and decisions",
    description:
      "It reads the program's tests, as the item statistics and DIF do, so do not poll it.",
    params: ofProgram,
    status: 200,
    response: z.object({
      items: z.array(
        fieldTestItem.extend({
          flags: z.array(reviewFlag),
          statistics: itemStatistics.nullable().describe('Null without a response.'),
          difClass: difComparison.shape.etsClass.describe('The worst class of its comparisons.'),
          dif: z.array(difComparison),
        }),
      ),
      forecast,
      thresholds: z
        .object({
          minA: z.number(),
          b: range,
          maxC: z.number(),
          minCorrelation: z.number(),
          meanScore: range,
          infit: range,
          outfit: range,
          dif: z.enum(['B', 'C']),
        })
        .describe('The settings under `fieldTest.review`, as they apply.'),
      tests: z.int().describe('The tests that the statistics are from.'),
      asOf: z.iso.datetime().describe('When the sessions were read.'),
      truncated: z.boolean().describe('Older sessions were left out.'),
    }),
    errors: NO_PROGRAM,
  },
  exportReviewTable: {
    method: 'GET',
    path: '/v1/programs/{id}/field-test/review.csv',
    access: 'operations',
    summary: "Export the review committee's table",
    params: ofProgram,
    status: 200,
    response: 'text/csv',
    errors: NO_PROGRAM,
  },
  reviewItems: {
    method: 'POST',
    path: '/v1/programs/{id}/field-test/reviews',
    access: 'operations',
    summary: 'Accept, reject or send back field-test items, or a set',
    description:
      'An item that is rejected or sent back is no longer given, and is not promoted. A later decision replaces this one.',
    params: ofProgram,
    body: z
      .strictObject({ ...choice, decision: z.enum(REVIEW_DECISIONS), reason })
      .refine(...NAMES_ONE),
    status: 200,
    response: z.object({
      itemIds: z.array(z.string()).describe('The items whose decision has changed.'),
    }),
    dryRun,
    errors: {
      ...NO_PROGRAM,
      422: 'An item is not in the field test, or is retracted and cannot be accepted.',
    },
  },
  startRound: {
    method: 'POST',
    path: '/v1/programs/{id}/field-test/rounds',
    access: 'operations',
    summary: 'Field-test items again under their ids, from no responses, in a new version',
    description:
      'Each must be sent back, rejected, retracted, or in the pool, which it then leaves.',
    params: ofProgram,
    body: z.strictObject({ ...choice, reason: optionalReason }).refine(...NAMES_ONE),
    status: 202,
    response: published.extend({ itemIds: z.array(z.string()) }),
    dryRun: publicationDryRun,
    errors: { ...DERIVED, 422: `An item's round is still open, or: ${DERIVED[422]}` },
  },
} as const;
