import { z } from 'zod';
import type { Route } from './route';

/**
 * A dry run has a path of its own, and is no option of the action. A release that lacks it then
 * answers 404, and cannot carry the action out by mistake.
 */
export const DRY_RUN_SUFFIX = '/dry-run';

/** What every dry run answers. A route may add details of its own. */
export const dryRun = z.object({
  changes: z.boolean().describe('False if the request would record nothing.'),
  consequences: z
    .array(z.object({ text: z.string(), warning: z.boolean() }))
    .describe('What it would do and to whom, in sentences. The wording may change.'),
  etag: z.string().describe('Send it as If-Match with the request itself.'),
});

export type DryRun = z.infer<typeof dryRun>;

/** A route that has a dry run. */
export type ActionRoute = Route & Required<Pick<Route, 'dryRun'>>;

export const preconditionHeaders = z.object({
  'if-match': z
    .string()
    .optional()
    .describe(
      "The `etag` of this request's dry run. If the request differs in more than its reason, or what the dry run saw has changed since, nothing is done.",
    ),
});

type DryRunRoute<R extends Route> = Omit<R, 'path' | 'status' | 'response' | 'dryRun'> & {
  readonly path: `${R['path']}${typeof DRY_RUN_SUFFIX}`;
  readonly status: 200;
  readonly response: NonNullable<R['dryRun']>;
};

type DryRunRoutes<Routes extends Record<string, Route>> = {
  [
    Name in keyof Routes & string as Routes[Name] extends { dryRun: object }
      ? `${Name}DryRun`
      : never
  ]: DryRunRoute<Routes[Name]>;
};

/** A dry run names people and quotes staff's reasons, so a delivery key may not call it. */
export function dryRunRouteOf(route: Route, response: z.ZodObject): Route {
  const { path, access, summary } = route;
  return {
    ...route,
    path: path + DRY_RUN_SUFFIX,
    access: access === 'admin' ? access : 'operations',
    alsoFor: undefined,
    summary: `Dry run: ${summary[0].toLowerCase()}${summary.slice(1)}`,
    description: 'It changes nothing, and is refused where the request itself would be.',
    status: 200,
    otherStatuses: undefined,
    response,
    dryRun: undefined,
  };
}

/** Adds the route of each action's dry run, which takes the same request. */
export function withDryRuns<Routes extends Record<string, Route>>(
  routes: Routes,
): Routes & DryRunRoutes<Routes> {
  const entries = Object.entries(routes).flatMap(([name, route]): [string, Route][] => {
    return route.dryRun
      ? [
          [name, route],
          [`${name}DryRun`, dryRunRouteOf(route, route.dryRun)],
        ]
      : [[name, route]];
  });
  return Object.fromEntries(entries) as Routes & DryRunRoutes<Routes>;
}
