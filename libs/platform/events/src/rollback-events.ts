import { z } from 'zod';

export const rollbackEvents = {
  /** One process has found that events which it knew are no longer in the log. Each process reports what it knew. */
  RollbackNoticed: z.object({
    services: z.array(z.string()),
    /** When the first and the last of those events had been recorded. */
    lostFrom: z.iso.datetime(),
    lostUntil: z.iso.datetime(),
    lostStreams: z.array(z.string()),
  }),
};
