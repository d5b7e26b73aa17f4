import { z } from 'zod';
import { dryRun } from '../dry-run';
import { text } from '../schemas';

export const examinees = {
  eraseExaminee: {
    method: 'DELETE',
    path: '/v1/examinees/{id}',
    access: 'admin',
    summary: "Erase an examinee's identifier and group labels, in every program",
    description:
      "Responses and results stay, and each session gets an anonymous marker of its own as its `examineeId`. It cannot be undone. An id that is unknown or already erased has 0 sessions, and records nothing unless a reason or a bank's imported history still has it.",
    params: z.object({ id: text(200) }),
    body: z
      .strictObject({
        reason: text(2000).optional().describe('It is kept, without the identifier.'),
      })
      .optional(),
    status: 200,
    response: z.object({
      sessions: z.int().nonnegative().describe('The sessions that this request made anonymous.'),
      reasons: z
        .int()
        .positive()
        .optional()
        .describe('Present if the id had no session, and was erased from this many reasons.'),
      banks: z
        .array(z.string())
        .optional()
        .describe('Present if the id was erased from the imported history of these banks.'),
    }),
    dryRun,
  },
} as const;
