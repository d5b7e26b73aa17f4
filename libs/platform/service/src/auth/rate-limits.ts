import { Injectable } from '@nestjs/common';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { z } from 'zod';
import { HttpError, TooManyRequestsError } from '../http/http-error';
import { fromEnvironment } from '../lifecycle/environment';

const environment = z.object({
  UMBRA_REQUESTS_PER_SECOND: z.coerce.number().min(1).default(10_000),
  UMBRA_FAILED_SIGN_INS_PER_MINUTE: z.coerce.number().min(1).default(300),
});

/** Limits the requests of each key, and the wrong keys from each address. Each process counts for itself. */
@Injectable()
export class RateLimits {
  private readonly requests: RateLimiterMemory;
  private readonly failedSignIns: RateLimiterMemory;

  constructor() {
    const settings = fromEnvironment(environment);
    this.requests = new RateLimiterMemory({
      points: settings.UMBRA_REQUESTS_PER_SECOND,
      duration: 1,
    });
    this.failedSignIns = new RateLimiterMemory({
      points: settings.UMBRA_FAILED_SIGN_INS_PER_MINUTE,
      duration: 60,
    });
  }

  /**
   * Counts a wrong key, and refuses with 429 if its address has sent too many. Call it only after
   * the key has been checked: many callers may share an address, and a right key must always work.
   */
  async failedSignIn(address: string): Promise<void> {
    const { points } = this.failedSignIns;
    const failures = await this.failedSignIns.penalty(address);
    if (failures.consumedPoints > points)
      throw new TooManyRequestsError(
        `The key is wrong, and this address has sent over ${points} wrong keys in a minute.`,
        Math.max(1, Math.ceil(failures.msBeforeNext / 1000)),
      );
  }

  /** Counts a request of this key, and refuses it if the key is over its limit. */
  async request(keyId: string): Promise<void> {
    await this.requests.consume(keyId).catch(() => {
      throw new HttpError(429, `A key may send at most ${this.requests.points} requests a second.`);
    });
  }
}
