import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { useGet } from '../../live/queries';
import { Link, Notice } from '../../parts/layout';
import { hrefWith } from '../../router';

/** Leads from an item's alert to a recalibration on the tests since the item changed. */
export function RecalibrationOffer({ id, program, subjectId: item }: Alert): ReactNode {
  // The first session that an alert affects is the one at its change point.
  const query = useGet('/v1/alerts/{id}/sessions', { path: { id }, query: { limit: 1 } }, 'action');
  if (query.isPending) return null;
  const from = query.data?.sessions.at(0)?.endedAt;
  return (
    <Notice tone="info" title="If the item is sound, it needs new parameters">
      <Link to={hrefWith({ item, from }, 'programs', program, 'recalibrations')}>
        Recalibrate from the tests since it changed
      </Link>
    </Notice>
  );
}
