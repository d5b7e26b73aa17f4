import { z } from 'zod';
import { defineEvent } from './define-event';
import { decision, freeText, plainText } from './text';

/** What can interrupt a session. Each is in the session's stream. */
export const incidentEvents = {
  /** The item is taken away unscored. A selection for its position follows in the same append. */
  ItemWithdrawn: defineEvent(
    z.object({ position: z.int().positive(), itemId: plainText, ...decision }),
    {
      fields: ['position', 'itemId'],
      describe: ({ itemId, position }) => `Replaced ${itemId} at position ${position}`,
      history: 'replacement',
    },
  ),

  // `idleSeconds` is how long the session may from now on go without an event.
  SessionPaused: defineEvent(
    z.object({
      idleSeconds: z.number(),
      by: plainText,
      reason: freeText('room').nullable(),
      /** It was paused with a room, so resuming that room resumes it. */
      room: z.literal(true).optional(),
    }),
    {
      fields: ['room'],
      describe: ({ room }) => `Paused a test${room ? ', with its room' : ''}`,
      history: 'pause',
    },
  ),
  SessionResumed: defineEvent(
    z.object({
      idleSeconds: z.number(),
      by: plainText,
      reason: freeText('room').nullable(),
    }),
    { describe: () => 'Resumed a test', history: 'resumption' },
  ),
  /** An abandoned session goes on. `revision` is the last of its result, which no longer stands. */
  SessionReopened: defineEvent(
    z.object({
      idleSeconds: z.number(),
      revision: z.int().positive(),
      /** The items and stimuli that the examinee has seen in other sessions. Absent without any. */
      seen: z.array(z.int().nonnegative()).optional(),
      /** The same for field-test items, which have numbers of their own. */
      seenFieldTest: z.array(z.int().nonnegative()).optional(),
      ...decision,
      reason: freeText('room'),
    }),
    { describe: () => 'Reopened a test', history: 'reopening' },
  ),
};
