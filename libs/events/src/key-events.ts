import { z } from 'zod';

export const ROLES = ['delivery', 'operations', 'admin'] as const;
export type Role = (typeof ROLES)[number];

/** `by` is the id of the key that acted, or null for the service itself. */
export const keyEvents = {
  KeyCreated: z.object({
    id: z.string(),
    name: z.string(),
    role: z.enum(ROLES),
    sha256: z.string(),
    by: z.string().nullable(),
  }),
  KeyRevoked: z.object({ id: z.string(), by: z.string().nullable() }),
};
