import { Progress } from '@mantine/core';
import type { ReactNode } from 'react';
import { percent } from '../format';
import type { ResponseBody } from '../live/api';
import { Notice, Panel } from './layout';

type JobState = Pick<ResponseBody<'/v1/simulations/{id}'>, 'status' | 'progress' | 'failure'>;

export function isUnderWay({ status }: JobState): boolean {
  return status === 'waiting' || status === 'running';
}

/** A job that has no result: how far it is, or why it failed. `name` is as in "simulation". */
export function JobProgress({
  name,
  job: { status, progress, failure },
}: {
  name: string;
  job: JobState;
}): ReactNode {
  if (failure)
    return (
      <Notice tone="bad" title={`The ${name} failed`}>
        {failure}
      </Notice>
    );
  return (
    <Panel
      title={status === 'waiting' ? 'Waiting for its turn' : `Running, ${percent(progress)} done`}
      note="You can leave this page, and come back to its address."
    >
      <Progress size="xl" aria-label={`Progress of the ${name}`} value={100 * progress} />
    </Panel>
  );
}
