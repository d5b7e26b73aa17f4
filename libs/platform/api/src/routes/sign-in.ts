import { z } from 'zod';
import { text } from '../schemas';

const checks = z
  .strictObject({ verifier: text(200), state: text(200), nonce: text(200) })
  .describe('The browser keeps these until it comes back, so any replica can finish the sign-in.');
const NOT_SET_UP = { 404: 'Sign-in by OpenID Connect is not set up.' };

export const signIn = {
  getOidc: {
    method: 'GET',
    path: '/v1/sign-ins/oidc',
    access: 'open',
    summary: 'Whether staff can sign in by OpenID Connect',
    status: 200,
    response: z.object({ available: z.boolean() }),
  },
  startOidc: {
    method: 'POST',
    path: '/v1/sign-ins/oidc',
    access: 'open',
    summary: "Get the address of the organisation's sign-in page",
    status: 200,
    response: z.object({ url: z.string(), checks }),
    errors: NOT_SET_UP,
  },
  finishOidc: {
    method: 'POST',
    path: '/v1/sign-ins/oidc/finish',
    access: 'open',
    summary: "Trade the identity provider's answer for a key in the person's name",
    body: z.strictObject({
      query: text(10_000).describe('Of the address that the browser came back to.'),
      checks,
    }),
    status: 201,
    response: z.object({ key: z.string() }),
    errors: {
      ...NOT_SET_UP,
      401: 'The provider did not confirm the sign-in.',
      403: 'The person has no role or no program in Umbra.',
    },
  },
} as const;
