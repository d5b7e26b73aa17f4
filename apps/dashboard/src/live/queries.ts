import {
  QueryClient,
  useMutation,
  useQuery,
  type UseMutationResult,
  type UseQueryResult,
} from '@tanstack/react-query';
import { call, Failure, type Answer, type Line, type Parts } from './api';

export const queries = new QueryClient({
  defaultOptions: {
    queries: {
      networkMode: 'always',
      gcTime: 60_000,
      refetchOnWindowFocus: false,
      retry: (count, error) =>
        count < 1 &&
        !(error instanceof Failure && error.problem.status >= 400 && error.problem.status < 500),
    },
    mutations: { networkMode: 'always' },
  },
});

/** When to ask again: when the feed shows a change, at every beat of it, or only after an action or an outage. */
export type Refresh = 'change' | 'beat' | 'action';

export function useGet<L extends Line>(
  line: L,
  parts: Parts<L>,
  refresh: Refresh = 'change',
): UseQueryResult<Answer<L>> {
  return useQuery({ queryKey: [line, parts], queryFn: () => call(line, parts), meta: { refresh } });
}

export function refreshQueries(kinds: readonly Refresh[]): Promise<void> {
  // A slow answer is left to arrive, or a busy system would never show one.
  return queries.invalidateQueries(
    { predicate: ({ meta }) => kinds.includes(meta?.refresh as Refresh) },
    { cancelRefetch: false },
  );
}

/** Something that the user does. What is on the screen is read again after it. */
export function useAction<Input, Result>(
  action: (input: Input) => Promise<Result>,
): UseMutationResult<Result, Error, Input> {
  return useMutation({ mutationFn: action, onSuccess: () => queries.invalidateQueries() });
}

/** The names of the keys that act, by id. */
export function useStaff(): (id: string | null) => string {
  const { data } = useGet('GET /v1/staff', {}, 'action');
  return (id) => (id === null ? 'Umbra' : (data?.staff.find((key) => key.id === id)?.name ?? id));
}
