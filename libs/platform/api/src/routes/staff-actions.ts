import { z } from 'zod';
import { next, order, page } from './common';

const forStaff = {
  method: 'GET',
  access: 'operations',
  forLimitedKeys: true,
  status: 200,
} as const;

const staffAction = z.object({
  id: z.int(),
  at: z.iso.datetime(),
  action: z.string().describe('The type of its event, such as ItemQuarantined.'),
  description: z.string().describe('What was done, in words. The wording may change.'),
  program: z.string().nullable(),
  subject: z.string().describe("Its event's stream, such as session/ID."),
  examineeId: z
    .string()
    .optional()
    .describe('Only with `withExaminees`, for an action on a session or on an alert about one.'),
  by: z.string().nullable().describe('The id of the key. Null for Umbra itself.'),
  byName: z.string().nullable().describe("The key's name, which after a sign-in is the person's."),
  reason: z.string().nullable(),
  details: z.record(z.string(), z.unknown()),
});

export const staffActions = {
  listStaffActions: {
    ...forStaff,
    path: '/v1/staff-actions',
    summary: 'List what staff have done',
    query: z.strictObject({
      ...page,
      order,
      withExaminees: z
        .stringbool()
        .optional()
        .describe('Adds `examineeId`. Without it, the list identifies no examinee.'),
    }),
    response: z.object({ actions: z.array(staffAction), next }),
  },
  exportStaffActions: {
    ...forStaff,
    path: '/v1/staff-actions.csv',
    summary: 'Export what staff have done',
    response: 'text/csv',
  },
} as const;
