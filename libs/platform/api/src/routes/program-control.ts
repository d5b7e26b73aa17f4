import { z } from 'zod';
import { dryRun } from '../dry-run';
import { availability, program } from '../program-schemas';
import { moment, NO_PROGRAM, ofProgram, ordinal, reason } from './common';

const NO_VERSION = { 404: 'There is no such program or version.' };
/** A value as text in each of the two versions, or null where a version does not have it. */
const change = { from: z.string().nullable(), to: z.string().nullable() };

export const programControl = {
  setAvailability: {
    method: 'PUT',
    path: '/v1/programs/{id}/availability',
    access: 'operations',
    summary: 'Open or close a program',
    description: 'A closed program answers a start with 409. Running tests finish.',
    params: ofProgram,
    body: z.strictObject({
      open: z.boolean().describe('If false, the program is closed whatever the times.'),
      opensAt: moment.nullish().describe('No session starts before this time.'),
      closesAt: moment.nullish().describe('No session starts from this time on.'),
      reason,
    }),
    status: 200,
    response: availability,
    dryRun,
    errors: NO_PROGRAM,
  },
  setCurrentVersion: {
    method: 'PUT',
    path: '/v1/programs/{id}/current-version',
    access: 'operations',
    summary: 'Roll back, or forward, to a version',
    description:
      'The next session starts under it. Running sessions keep their own version, and a version that is warming up stays on standby.',
    params: ofProgram,
    body: z.strictObject({ version: z.int().positive(), reason }),
    status: 200,
    response: program,
    dryRun,
    errors: {
      ...NO_VERSION,
      409: 'The version has not warmed up, or needs an item that is in quarantine.',
    },
  },
  getDifferences: {
    method: 'GET',
    path: '/v1/programs/{id}/differences',
    access: 'operations',
    summary: 'Get what differs between two versions',
    params: ofProgram,
    query: z.strictObject({ from: ordinal, to: ordinal }),
    status: 200,
    response: z.object({
      from: z.int(),
      to: z.int(),
      settings: z.array(z.object({ name: z.string(), ...change })),
      items: z.object({
        added: z.array(z.string()),
        removed: z.array(z.string()),
        changed: z
          .array(z.object({ itemId: z.string(), ...change }))
          .describe('Those with other parameters.'),
      }),
      constraints: z.array(z.object({ id: z.string(), ...change })),
      tables: z
        .array(
          z.object({
            table: z.enum([
              'itemattrib',
              'stimattrib',
              'fieldtest',
              'fieldtest_constraints',
              'itemtime',
              'itempool_se',
              'itemdraws',
              'itemfamilies',
            ]),
            subject: z
              .string()
              .describe('What the rows are, in words, such as "Attributes of item".'),
            id: z.string(),
            ...change,
          }),
        )
        .describe(
          'The rows of the other tables that differ. A changed row has only the cells that differ.',
        ),
      files: z.array(
        z.object({ name: z.string(), change: z.enum(['added', 'removed', 'changed']) }),
      ),
    }),
    errors: NO_VERSION,
  },
} as const;
