import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { Route } from '@umbra/api';
import type { Role } from '@umbra/events';
import type { Scope } from './access-token.entity';
import { AccessTokens } from './access-tokens';
import { ApiKeys, type ApiKey } from './api-keys';
import { ProgramScope } from './program-scope';
import { RateLimits } from './rate-limits';
import { HttpError } from '../http/http-error';
import { routeOf, type AuthenticatedRequest } from '../http/serves';

/** What each role may do on the 1EdTech CAT routes. */
export const SCOPES: Record<Role, readonly Scope[]> = {
  delivery: ['configure', 'deliver'],
  operations: ['configure'],
  admin: ['configure', 'deliver'],
  auditor: [],
};

/** The token in an Authorization header, or an empty string if it has none. */
export function bearerOf(authorization = ''): string {
  return /^Bearer +(.+)$/i.exec(authorization)?.[1] ?? '';
}

/** An auditor may read whatever operations may. */
function mayCall(role: Role, route: Route | undefined): boolean {
  const actsAs = role === 'auditor' && route?.method === 'GET' ? 'operations' : role;
  return [route?.access, route?.alsoFor, 'admin'].includes(actsAs);
}

/** Checks the caller's key on every route that is not declared open. A route that declares no access needs an admin key. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly keys: ApiKeys,
    private readonly tokens: AccessTokens,
    private readonly limits: RateLimits,
    private readonly programScope: ProgramScope,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const route = routeOf(context);
    const { access = 'admin', scope } = route ?? {};
    if (access === 'open') return true;
    const { limits } = this;
    const request = context.switchToHttp().getRequest<AuthenticatedRequest>();
    const secret = bearerOf(request.headers.authorization);
    if (!secret) throw new HttpError(401, 'Send an API key, as "Authorization: Bearer KEY".');
    const found = await this.callerOf(secret, scope !== undefined);
    if (!found) {
      await limits.failedSignIn(request.ip);
      throw new HttpError(
        401,
        scope
          ? 'The token is unknown, or has expired.'
          : 'The key is unknown, has been revoked, or has expired.',
      );
    }

    const { caller, scopes } = found;
    if (scope && !scopes.includes(scope))
      throw new HttpError(403, `This needs the scope ${scope}.`);
    if (!scope && !mayCall(caller.role, route))
      throw new HttpError(
        403,
        `This needs a key with the role ${access}, and this key's role is ${caller.role}.`,
      );
    await limits.request(caller.id);
    await this.programScope.check(caller, route, request.params as Record<string, string>);
    request.caller = caller;
    return true;
  }

  private async callerOf(
    secret: string,
    mayBeToken: boolean,
  ): Promise<{ caller: ApiKey; scopes: readonly Scope[] } | null> {
    const { keys, tokens } = this;
    const grant = mayBeToken ? await tokens.grantOf(secret) : null;
    const caller = await (grant ? keys.withId(grant.keyId) : keys.authenticate(secret));
    return caller && { caller, scopes: grant?.scopes ?? SCOPES[caller.role] };
  }
}
