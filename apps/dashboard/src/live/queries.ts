import { QueryClient, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ApiPaths } from '@umbra/api';
import type { ClientPathsWithMethod } from 'openapi-fetch';
import { api, ApiError, dataOf, type ResponseBody } from './api';

export function createQueryClient(): QueryClient {
  return new QueryClient({
    defaultOptions: {
      queries: {
        networkMode: 'always',
        gcTime: 60_000,
        refetchOnWindowFocus: false,
        retry: (count, error) =>
          count < 1 &&
          !(error instanceof ApiError && error.problem.status >= 400 && error.problem.status < 500),
      },
      mutations: { networkMode: 'always' },
    },
  });
}

/**
 * When a query is fetched again: when the live status shows that the log has changed, at every
 * status update, or only after a user's action or an outage.
 */
export type RefreshOn = 'change' | 'update' | 'action';

type GetPath = ClientPathsWithMethod<typeof api, 'get'>;

/** Reads a route, and keeps the answer up to date. A costly one is instead read again `everyMs`. */
export function useGet<Path extends GetPath>(
  path: Path,
  params: ApiPaths[Path] extends { get: { parameters: infer Params } } ? Params : never,
  refresh: RefreshOn = 'change',
  everyMs?: number,
): UseQueryResult<ResponseBody<Path>> {
  // The signature above has checked the pair. TypeScript cannot do so again for a generic path.
  const get = api.GET as (path: Path, init: object) => Promise<{ data?: ResponseBody<Path> }>;
  return useQuery({
    queryKey: [path, params],
    queryFn: () => dataOf(get(path, { params })),
    meta: { refresh },
    refetchInterval: everyMs,
  });
}

export function refreshQueries(
  queryClient: QueryClient,
  kinds: readonly RefreshOn[],
): Promise<void> {
  // A request that is under way is not cancelled, or a slow server would never get to answer.
  return queryClient.invalidateQueries(
    { predicate: ({ meta }) => kinds.includes(meta?.refresh as RefreshOn) },
    { cancelRefetch: false },
  );
}

/** Whether the signed-in user may change things, which an auditor may not. The server enforces it. */
export function useMayChange(): boolean {
  const role = useGet('/v1/staff', {}, 'action').data?.ownRole;
  return role === 'operations' || role === 'admin';
}

/** Gives the name of a staff member's key from its id. A null id stands for Umbra itself. */
export function useStaff(): (id: string | null) => string {
  const { data } = useGet('/v1/staff', {}, 'action');
  return (id) => (id === null ? 'Umbra' : (data?.staff.find((key) => key.id === id)?.name ?? id));
}
