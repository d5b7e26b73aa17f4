import { z } from 'zod';
import { defineEvent } from './define-event';
import { plainText } from './text';

export const ROLES = ['delivery', 'operations', 'admin', 'auditor'] as const;
export type Role = (typeof ROLES)[number];

/** `by` is the id of the key that acted, or null for the service itself. */
export const keyEvents = {
  KeyCreated: defineEvent(
    z.object({
      id: plainText,
      name: plainText,
      role: z.enum(ROLES),
      /** The programs that the key is limited to. Absent if it is for all. */
      programs: z.array(plainText).readonly().optional(),
      expiresAt: z.iso.datetime().optional(),
      /** A sign-in made it, so signing out revokes it. */
      signIn: z.literal(true).optional(),
      sha256: plainText,
      by: plainText.nullable(),
    }),
    {
      fields: ['id', 'name', 'role', 'programs', 'expiresAt'],
      describe: ({ role, name }) => `Gave the role ${role} to ${name}`,
    },
  ),
  KeyRevoked: defineEvent(
    z.object({ id: plainText, by: plainText.nullable(), signOut: z.literal(true).optional() }),
    {
      fields: ['id', 'signOut'],
      describe: ({ id, signOut }) => (signOut ? 'Signed out' : `Revoked ${id}`),
    },
  ),
};
