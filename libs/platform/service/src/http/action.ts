import { createHash } from 'node:crypto';
import {
  applyDecorators,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { DRY_RUN_SUFFIX, type DryRun, type Output, type Route } from '@umbra/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { mergeMap, type Observable } from 'rxjs';
import type { z } from 'zod';
import { HttpError } from './http-error';
import { Serves } from './serves';

/** What an action depends on, as it is at one moment. */
export interface Basis {
  /** Any JSON. It must change when the consequences do, and not with each answer of a test taker. */
  readonly state: unknown;
  /** The same in a sentence, for someone whose request is refused. */
  readonly inWords: string;
}

/** Throws if the basis is not the one that the caller saw. Call it with what the append expects. */
export type Precondition = (basis: Basis) => void;

export const NO_PRECONDITION: Precondition = () => undefined;

type Consequence = DryRun['consequences'][number];

/** A sentence, a `warning`, or a false value for one that does not apply. */
export type Sentence = string | Consequence | false | null | undefined;

export function warning(text: string): Consequence {
  return { text, warning: true };
}

/** What an action would do now. */
export interface Forecast {
  readonly basis: Basis;
  readonly changes: boolean;
  readonly consequences: readonly Sentence[];
}

/** A request of staff that can be tried without changing anything, or carried out. */
export interface Action<Result, Details = unknown> {
  dryRun(): Promise<Forecast & Details>;
  carryOut(precondition: Precondition): Promise<Result>;
}

type ActionRoute = Route & Required<Pick<Route, 'dryRun'>>;

/** What the handler of a route with a dry run returns. */
export type ActionOf<R extends ActionRoute> = Action<
  Output<R>,
  Omit<z.output<R['dryRun']>, keyof DryRun>
>;

/** Binds a method that returns an `Action` to a route, and to that route's dry run. */
export function ServesAction(route: ActionRoute): MethodDecorator {
  return applyDecorators(
    Serves(route, [route.path, route.path + DRY_RUN_SUFFIX]),
    UseInterceptors(ACTION_INTERCEPTOR),
  );
}

const ACTION_INTERCEPTOR: NestInterceptor<Action<unknown>, unknown> = {
  intercept(context: ExecutionContext, next: CallHandler<Action<unknown>>): Observable<unknown> {
    const http = context.switchToHttp();
    const { routeOptions, headers } = http.getRequest<FastifyRequest>();
    return next.handle().pipe(
      mergeMap(async (action) => {
        if (!routeOptions.url?.endsWith(DRY_RUN_SUFFIX))
          return action.carryOut(preconditionOf(headers['if-match']));
        const answer = dryRunOf(await action.dryRun());
        http.getResponse<FastifyReply>().code(200);
        return answer;
      }),
    );
  },
};

function dryRunOf({ basis, consequences, ...rest }: Forecast): DryRun {
  return {
    consequences: consequences.flatMap((one) =>
      !one ? [] : typeof one === 'string' ? { text: one, warning: false } : one,
    ),
    ...rest,
    etag: `"${digestOf(basis)}"`,
  };
}

function preconditionOf(ifMatch: string | undefined): Precondition {
  if (ifMatch === undefined || ifMatch === '*') return NO_PRECONDITION;
  return (basis) => {
    // A shell easily strips the tag's quotation marks.
    if (!ifMatch.includes(digestOf(basis)))
      throw new HttpError(
        412,
        `Nothing was done, because things have changed since the dry run. ${basis.inWords}`,
      );
  };
}

function digestOf({ state }: Basis): string {
  return createHash('sha256')
    .update(JSON.stringify([state]))
    .digest('hex')
    .slice(0, 20);
}
