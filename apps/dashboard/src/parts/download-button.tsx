import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { dataOf } from '../live/api';
import { BusyButton } from './busy-button';
import { download } from './download';
import { Refused } from './loaded';

/** Saves a file that the server makes. */
export function DownloadButton({
  file,
  request,
  children = file,
}: {
  file: string;
  request: () => Promise<{ data?: Blob }>;
  children?: string;
}): ReactNode {
  const { mutate, error, isPending } = useMutation({
    mutationFn: () => dataOf(request()),
  });
  return (
    <div>
      <BusyButton
        size="xs"
        variant="default"
        busy={isPending}
        onClick={() => mutate(undefined, { onSuccess: (content) => download(file, content) })}
      >
        {children}
      </BusyButton>
      <Refused error={error} />
    </div>
  );
}
