import { z } from 'zod';
import { defineEvent } from './define-event';
import { plainText } from './text';

export const rollbackEvents = {
  /** One process has found that events which it knew are no longer in the log. Each process reports what it knew. */
  RollbackNoticed: defineEvent(
    z.object({
      services: z.array(plainText),
      /** When the first and the last of those events had been recorded. */
      lostFrom: z.iso.datetime(),
      lostUntil: z.iso.datetime(),
      lostStreams: z.array(plainText),
    }),
  ),
};
