import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { alertKind } from '../format';
import { useGet } from '../live/queries';
import { Link, Notice, Tag, type Tone } from '../parts/layout';
import { href } from '../router';

export const ALERT_STATUSES: Record<Alert['status'], [Tone, string]> = {
  open: ['warn', 'Open'],
  acknowledged: ['info', 'Acknowledged'],
  dismissed: ['plain', 'Dismissed'],
  confirmed: ['bad', 'Confirmed'],
};

/** What an alert is about, in a word or two. */
export function subjectOf({ group, subjectId }: Alert): string {
  return group ? `${group.variable} ${group.label}` : subjectId;
}

export function AlertStatus({ status }: Pick<Alert, 'status'>): ReactNode {
  return <Tag tone={ALERT_STATUSES[status][0]}>{ALERT_STATUSES[status][1]}</Tag>;
}

/** The alerts that stand on an item or on one session. */
export function AlertNotices({
  id,
  subject,
  subjectId,
  sessionId = null,
}: {
  id: string;
  subject: Alert['subject'];
  subjectId: string;
  sessionId?: string | null;
}): ReactNode {
  const { data } = useGet('/v1/programs/{id}/alerts', {
    path: { id },
    query: { subject, subjectId },
  });
  return data?.alerts
    .filter((alert) => alert.status !== 'dismissed' && alert.sessionId === sessionId)
    .map((alert) => (
      <Notice key={alert.id} tone="warn" title={`${alertKind(alert.kind)} (${alert.status})`}>
        {alert.message} <Link to={href('programs', id, 'alerts', alert.id)}>Open the alert</Link>
      </Notice>
    ));
}
