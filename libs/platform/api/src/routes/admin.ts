import { ROLES } from '@umbra/events';
import { z } from 'zod';
import { moment } from './common';
import * as schemas from '../schemas';

const { text } = schemas;

export const admin = {
  createKey: {
    method: 'POST',
    path: '/v1/keys',
    access: 'admin',
    summary: 'Create an API key',
    description: 'The key itself is in this answer only.',
    body: z.strictObject({
      role: z.enum(ROLES),
      name: text(100).optional(),
      programs: z
        .array(schemas.programId)
        .min(1)
        .max(1000)
        .nullish()
        .describe('Limits the key to these programs, which need not exist yet.'),
      expiresAt: moment.nullish(),
    }),
    status: 201,
    response: schemas.key.extend({ key: z.string() }),
    errors: { 422: 'The time of expiry has passed.' },
  },
  listKeys: {
    method: 'GET',
    path: '/v1/keys',
    access: 'admin',
    summary: 'List the API keys',
    status: 200,
    response: z.object({ keys: z.array(schemas.key) }),
  },
  revokeKey: {
    method: 'DELETE',
    path: '/v1/keys/{id}',
    access: 'admin',
    summary: 'Revoke an API key',
    params: z.object({ id: text(100) }),
    status: 200,
    response: schemas.key,
    errors: { 404: 'There is no such key.', 409: 'It is the last admin key.' },
  },
} as const;
