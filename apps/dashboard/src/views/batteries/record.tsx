import type { ReactNode } from 'react';
import { fixed, scaled } from '../../format';
import type { ResponseBody } from '../../live/api';
import { Tag, type Tone } from '../../parts/layout';
import { SESSION_STATUSES } from '../session-list';

export type BatterySession = ResponseBody<'/v1/battery-sessions/{id}/record'>;
export type Subtest = BatterySession['subtests'][number];

type Standing = Pick<Subtest, 'status'> & Partial<Pick<BatterySession, 'nextSubtest'>>;

export function statusOf({ status, nextSubtest }: Standing): [Tone, string] {
  return nextSubtest ? ['info', 'Between subtests'] : SESSION_STATUSES[status];
}

export function Status(standing: Standing): ReactNode {
  const [tone, label] = statusOf(standing);
  return <Tag tone={tone}>{label}</Tag>;
}

/** The score that is reported: on the program's scale if it has one. */
export function scoreOf(subtest: Subtest | undefined): number | null {
  const result = subtest?.invalidated ? null : subtest?.result;
  return result?.scaled ?? result?.theta ?? null;
}

export function shownScore(subtest: Subtest | undefined): ReactNode {
  if (subtest?.invalidated) return <Tag tone="bad">Invalidated</Tag>;
  const result = subtest?.result;
  return (
    <>
      {result?.provisional && <Tag tone="warn">Provisional</Tag>}{' '}
      {result?.scaled === undefined ? fixed(result?.theta) : scaled(result.scaled)}
    </>
  );
}
