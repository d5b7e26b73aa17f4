import { createHash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { LogContinuity, type LogCache } from '@umbra/event-store';
import { LRUCache } from 'lru-cache';
import { Any, Raw, Repository } from 'typeorm';
import { AccessToken, type Scope } from './access-token.entity';
import { BatchedReads } from './batched-reads';

const PREFIX = 'umbra-token_';
/** How long a token is valid. */
export const TOKEN_SECONDS = 3600;

/** Issues and checks OAuth2 bearer tokens. If the table is lost, clients only have to ask for new ones. */
@Injectable()
export class AccessTokens {
  private readonly cache: LogCache<LRUCache<string, AccessToken>>;
  private readonly reads = new BatchedReads((hashes: string[]) =>
    this.repository.findBy({ sha256: Any(hashes) }),
  );

  constructor(
    @InjectRepository(AccessToken) private readonly repository: Repository<AccessToken>,
    continuity: LogContinuity,
  ) {
    this.cache = continuity.cache(() => new LRUCache({ max: 10_000 }));
  }

  async issue(keyId: string, scopes: readonly Scope[]): Promise<string> {
    const token = PREFIX + randomBytes(32).toString('base64url');
    await this.repository.delete({ expires: Raw((expires) => `${expires} < now()`) });
    await this.repository.insert({
      sha256: hashOf(token),
      keyId,
      scopes: [...scopes],
      expires: () => `now() + make_interval(secs => ${TOKEN_SECONDS})`,
    });
    return token;
  }

  /** The key and the scopes that a token stands for. Null if it is unknown or has expired. */
  async grantOf(token: string): Promise<AccessToken | null> {
    if (!token.startsWith(PREFIX)) return null;
    const sha256 = hashOf(token);
    const grant =
      this.cache.current.get(sha256) ??
      (await this.reads.read(sha256)).find((token) => token.sha256 === sha256);
    if (!grant) return null;
    this.cache.current.set(sha256, grant);
    return grant.expires.getTime() > Date.now() ? grant : null;
  }
}

function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}
