import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';

/** Seeds that nobody can guess. Module tests replace it, so that they meet the same draws in every run. */
@Injectable()
export class Seeds {
  next(): string {
    return randomBytes(16).toString('hex');
  }
}
