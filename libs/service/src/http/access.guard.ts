import type { CanActivate, ExecutionContext } from '@nestjs/common';
import type { ApiKeys } from '../keys';
import { Refusal } from './refusal';
import { routeOf, type AuthenticatedRequest } from './serves';

/** Empty without one. */
export function bearerOf(authorization = ''): string {
  return /^Bearer +(.+)$/i.exec(authorization)?.[1] ?? '';
}

/** Closes every route that does not declare itself open. One that declares nothing needs an admin. */
export class AccessGuard implements CanActivate {
  constructor(private readonly keys: ApiKeys) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const access = routeOf(context)?.access ?? 'admin';
    if (access === 'open') return true;
    const request = context.switchToHttp().getRequest<AuthenticatedRequest>();
    const key = bearerOf(request.headers.authorization);
    if (!key) throw new Refusal(401, 'Send an API key, as "Authorization: Bearer KEY".');
    const caller = await this.keys.authenticate(key);
    if (!caller) throw new Refusal(401, 'The key is unknown, or has been revoked.');
    if (caller.role !== access && caller.role !== 'admin') {
      throw new Refusal(
        403,
        `This needs a key with the role ${access}, and this key's role is ${caller.role}.`,
      );
    }
    request.caller = caller;
    return true;
  }
}
