import { z } from 'zod';
import { text } from '../schemas';
import { NO_PROGRAM, ofProgram } from './common';

const count = z.int().nonnegative();
const figure = z.number().nullable();
const referenceGroup = text(300).regex(/^[^=]+=./, 'must be written as variable=label');

export const difComparison = z
  .object({
    itemId: z.string(),
    role: z
      .enum(['operational', 'field-test'])
      .describe('A promoted item has a comparison for each role.'),
    variable: z.string(),
    reference: z.string(),
    focal: z.string(),
    nReference: count,
    nFocal: count,
    dDif: figure.describe('MH D-DIF. It is negative if the item is harder for the focal group.'),
    se: figure,
    chiSquare: figure,
    p: figure,
    etsClass: z.enum(['A', 'B', 'C']).nullable().describe('Negligible, moderate or large.'),
    favours: z.string().nullable().describe('The label of the group for which it is easier.'),
    noClassReason: z.enum(['too-few-responses', 'no-variation']).nullable(),
  })
  .describe('One item, for one focal group. Without a class, the figures are null.');

export const dif = {
  getDif: {
    method: 'GET',
    path: '/v1/programs/{id}/dif',
    access: 'operations',
    summary: 'Get the differential item functioning (DIF) of each item, between labelled groups',
    description:
      'It is computed from the newest sessions that have group labels: 50,000, or as many as can be read in a minute. Running and invalidated ones are left out. It runs the report `dif` as a job, and waits for it. A result from 1,000 sessions or more is used for a minute, or until an erasure.',
    params: ofProgram,
    query: z.object({
      referenceGroup: z
        .union([referenceGroup, z.array(referenceGroup).max(100)])
        .optional()
        .describe("As variable=label, and repeatable. The default is a variable's largest group."),
    }),
    status: 200,
    response: z.object({
      tests: count.describe('The tests that were analysed.'),
      truncated: z.boolean().describe('Older sessions with labels were left out.'),
      asOf: z.iso.datetime().describe('When the sessions were read.'),
      variables: z.array(
        z.object({
          name: z.string(),
          reference: z.string(),
          groups: z.array(z.object({ label: z.string(), tests: count })),
          groupsLeftOut: count.describe('The groups beyond the 100 largest.'),
        }),
      ),
      comparisons: z.array(difComparison),
    }),
    errors: { ...NO_PROGRAM, 422: 'No test is in the reference group.' },
  },
} as const;
