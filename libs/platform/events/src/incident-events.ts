import { z } from 'zod';

/** Who acted, by the id of their key, and why. */
const decision = { by: z.string(), reason: z.string() };

/** What can interrupt a session. Each is in the session's stream. */
export const incidentEvents = {
  /** The item is taken away unscored. A selection for its position follows in the same append. */
  ItemWithdrawn: z.object({ position: z.int().positive(), itemId: z.string(), ...decision }),

  // `idleSeconds` is how long the session may from now on go without an event.
  SessionPaused: z.object({
    idleSeconds: z.number(),
    by: z.string(),
    reason: z.string().nullable(),
  }),
  SessionResumed: z.object({
    idleSeconds: z.number(),
    by: z.string(),
    reason: z.string().nullable(),
  }),
  /** An abandoned session goes on. `revision` is the last of its result, which no longer stands. */
  SessionReopened: z.object({ idleSeconds: z.number(), revision: z.int().positive(), ...decision }),
};
