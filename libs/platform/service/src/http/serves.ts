import {
  applyDecorators,
  createParamDecorator,
  HttpCode,
  RequestMapping,
  RequestMethod,
  SetMetadata,
  type ExecutionContext,
} from '@nestjs/common';
import { DRY_RUN_SUFFIX, dryRunRouteOf, PARTS, type Route } from '@umbra/api';
import type { FastifyRequest } from 'fastify';
import type { z } from 'zod';
import type { ApiKey } from '../auth/api-keys';
import { invalidFields, type HttpError } from './http-error';
import { plainMessageOf } from './plain-messages';

const ROUTE = Symbol('route');

export type AuthenticatedRequest = FastifyRequest & { caller?: ApiKey };

/** Binds a controller's method to a route of the API, with its path, status and access. */
export function Serves(route: Route, paths = [route.path]): MethodDecorator {
  return applyDecorators(
    RequestMapping({
      path: paths.map((path) => path.replace(/\{(\w+)\}/g, ':$1')),
      method: RequestMethod[route.method],
    }),
    HttpCode(route.status),
    SetMetadata(ROUTE, route),
  );
}

export function isDryRun({ routeOptions }: FastifyRequest): boolean {
  return routeOptions.url?.endsWith(DRY_RUN_SUFFIX) ?? false;
}

export function routeOf(context: ExecutionContext): Route | undefined {
  const route = Reflect.getMetadata(ROUTE, context.getHandler()) as Route | undefined;
  return route?.dryRun && isDryRun(context.switchToHttp().getRequest())
    ? dryRunRouteOf(route, route.dryRun)
    : route;
}

/** Injects the request's params, query, headers and body, validated against the route's schemas. */
export const ApiRequest = createParamDecorator((_: unknown, context: ExecutionContext) => {
  const request = context.switchToHttp().getRequest<FastifyRequest>();
  const route = routeOf(context);
  const input: Record<string, unknown> = {};
  const errors = PARTS.flatMap((part) => {
    const result = route?.[part]?.safeParse(request[part], { error: plainMessageOf });
    input[part] = result?.data;
    return result?.error?.issues.flatMap((issue) => fieldErrors(part, issue)) ?? [];
  });
  if (errors.length > 0) throw invalidFields(400, errors.slice(0, 20));
  return input;
});

/** The refusal of a part of a request that a handler has validated for itself. */
export function invalidPart(part: string, { issues }: z.ZodError): HttpError {
  return invalidFields(400, issues.flatMap((issue) => fieldErrors(part, issue)).slice(0, 20));
}

function fieldErrors(part: string, issue: z.core.$ZodIssue): { field: string; message: string }[] {
  if (issue.code !== 'unrecognized_keys')
    return [{ field: issue.path.join('.') || part, message: `${issue.message}.` }];
  return issue.keys.map((key) => ({
    field: [...issue.path, key].join('.'),
    message: 'There is no such field.',
  }));
}

/** Injects the id of the API key that made the request. */
export const Caller = createParamDecorator(
  (_: unknown, context: ExecutionContext) =>
    context.switchToHttp().getRequest<AuthenticatedRequest>().caller?.id,
);

/** Injects the API key that made the request, with its role and its limits. */
export const CallerKey = createParamDecorator(
  (_: unknown, context: ExecutionContext) =>
    context.switchToHttp().getRequest<AuthenticatedRequest>().caller,
);
