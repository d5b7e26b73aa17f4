import { randomBytes, timingSafeEqual, createHash } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiKeys } from './api-keys';

const NAME = 'sign-in link';
const VALID_MS = 3_600_000;

/**
 * A one-time token for the dashboard's sign-in link. It is exchanged for an operations key, so no
 * key appears in a URL.
 */
@Injectable()
export class SignInLink {
  private pending: { hash: Buffer; until: number } | null = null;

  constructor(private readonly keys: ApiKeys) {}

  /** Makes a new token, and revokes the keys that earlier links were exchanged for. */
  async issue(): Promise<string> {
    for (const { id, name, revokedAt } of await this.keys.list())
      if (name === NAME && !revokedAt) await this.keys.revoke(id, null);
    const token = randomBytes(24).toString('base64url');
    this.pending = { hash: hashOf(token), until: performance.now() + VALID_MS };
    return token;
  }

  async redeem(token: string): Promise<string | null> {
    const { pending } = this;
    if (
      !pending ||
      performance.now() > pending.until ||
      !timingSafeEqual(pending.hash, hashOf(token))
    )
      return null;
    this.pending = null;
    return (await this.keys.create('operations', NAME, null, { signIn: true })).key;
  }
}

function hashOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}
