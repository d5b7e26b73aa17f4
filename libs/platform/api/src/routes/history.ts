import { CORRECTION_ACTIONS, HISTORY_TYPES } from '@umbra/events';
import { z } from 'zod';
import { outcome } from '../schemas';
import { NO_SESSION, ofSession } from './common';
import { revisions } from './revisions';

const count = z.int().nonnegative();
const { parameters, scores, key } = revisions.getCorrection.response.shape;

const entry = z
  .object({
    type: z.enum(['end', 'correction', ...HISTORY_TYPES]),
    description: z
      .string()
      .optional()
      .describe('For a staff action, what was done, in words. The wording may change.'),
    at: z.iso.datetime(),
    by: z.string().nullable().describe('The id of the key. Null for the end.'),
    byName: z.string().nullable().describe('The name of that key.'),
    reason: z
      .string()
      .nullable()
      .describe('Null for an end, which has `outcome.endReason`, and if none was given.'),
    withdrawn: z
      .object({ position: count, itemId: z.string() })
      .optional()
      .describe('For a replacement, the item that was taken away unscored.'),
    response: z
      .object({
        position: count,
        itemId: z.string(),
        previous: count.nullable().describe('Null if it was pending.'),
        score: count,
      })
      .optional()
      .describe("For a score. Scores count from the lowestScore of the session's version."),
    correction: z
      .object({
        number: count,
        itemId: z.string(),
        action: z.enum(CORRECTION_ACTIONS),
        parameters,
        scores,
        key,
      })
      .optional()
      .describe('For a correction.'),
    revision: z
      .int()
      .positive()
      .nullable()
      .describe(
        'The revision that it led to. Null while the test is under way, and if the result stayed.',
      ),
    outcome: z.object(outcome).nullable().describe('How the session stood at that revision.'),
  })
  .meta({ title: 'HistoryEntry' });

export const history = {
  getSessionHistory: {
    method: 'GET',
    path: '/v1/sessions/{id}/history',
    access: 'operations',
    summary:
      "List a session's incidents, ends, late scores, corrections and invalidations, oldest first",
    params: ofSession,
    status: 200,
    response: z.object({ history: z.array(entry) }),
    errors: NO_SESSION,
  },
} as const;
