import { z } from 'zod';

export const ROLES = ['delivery', 'operations', 'admin', 'auditor'] as const;
export type Role = (typeof ROLES)[number];

/** `by` is the id of the key that acted, or null for the service itself. */
export const keyEvents = {
  KeyCreated: z.object({
    id: z.string(),
    name: z.string(),
    role: z.enum(ROLES),
    /** The programs that the key is limited to. Absent if it is for all. */
    programs: z.array(z.string()).readonly().optional(),
    expiresAt: z.iso.datetime().optional(),
    sha256: z.string(),
    by: z.string().nullable(),
  }),
  KeyRevoked: z.object({ id: z.string(), by: z.string().nullable() }),
};
