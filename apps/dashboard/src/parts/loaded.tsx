import { Button, Skeleton, Stack, VisuallyHidden } from '@mantine/core';
import type { UseQueryResult } from '@tanstack/react-query';
import { use, useState, type ReactNode } from 'react';
import { clock } from '../format';
import { ApiError } from '../live/api';
import { IsLive } from '../live/feed';
import { Notice } from './layout';

export function Loading(): ReactNode {
  return (
    <Stack role="status">
      <VisuallyHidden>Loading</VisuallyHidden>
      <Skeleton height={90} />
      <Skeleton height={180} />
    </Stack>
  );
}

/** A query without data forgets its error each time that it is tried again, which would flicker. */
export function useLastError({ error, isPending, errorUpdateCount }: UseQueryResult): Error | null {
  const [last, setLast] = useState(error);
  if (error && error !== last) setLast(error);
  return error ?? (isPending && errorUpdateCount > 0 ? last : null);
}

/** A query's loading and error states. After a failure the last answer stays, marked as old. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, dataUpdatedAt } = query;
  const error = useLastError(query);
  // The shell already says so when nothing can be reached.
  const told = error instanceof ApiError && error.problem.status === 0;
  if (data !== undefined)
    return (
      <>
        {error && !told && (
          <Notice tone="warn" title={`Not updated since ${clock(dataUpdatedAt)}`}>
            {error.message}
          </Notice>
        )}
        {children(data)}
      </>
    );
  if (!error) return <Loading />;
  return (
    <Notice tone="bad" title="This cannot be shown">
      <div>{error.message}</div>
      <Button mt="xs" size="xs" variant="default" onClick={() => void query.refetch()}>
        Try again
      </Button>
    </Notice>
  );
}

/** Why a request failed. That Umbra cannot be reached is said only for as long as it is so. */
export function Refused({
  error,
  title = 'That did not work',
}: {
  error: Error | null;
  title?: string;
}): ReactNode {
  const isLive = use(IsLive);
  if (!error) return null;
  if (isLive && error instanceof ApiError && error.problem.status === 0)
    return (
      <Notice tone="warn" title="The request got no answer">
        The connection works now, so you can try again.
      </Notice>
    );
  return (
    <Notice tone="bad" title={title}>
      {error.message}
    </Notice>
  );
}
