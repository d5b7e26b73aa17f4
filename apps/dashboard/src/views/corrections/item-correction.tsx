import { Button, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { moment } from '../../format';
import { useGet, useStaff } from '../../live/queries';
import { IfMayChange } from '../../parts/if-may-change';
import { Link, Notice, Panel } from '../../parts/layout';
import { href } from '../../router';
import { effectOf } from './correction';

interface OfItem {
  readonly id: string;
  readonly itemId: string;
}

/** The corrections that hold for an item. */
export function StandingCorrections({
  id,
  itemId,
  none,
}: OfItem & { none?: ReactNode }): ReactNode {
  const all = useGet('/v1/programs/{id}/corrections', { path: { id } }).data?.corrections;
  const nameOf = useStaff();
  const standing = all?.filter((correction) => correction.itemId === itemId && correction.inForce);
  if (standing?.length === 0) return none;
  return standing?.map(({ number, at, by, reason, startedBefore, ...correction }) => (
    <Notice key={number} tone="info" title={`Corrected: ${effectOf(correction)}`}>
      <div>
        Since {moment(at)}
        {startedBefore && `, in tests started before ${moment(startedBefore)}`}, by {nameOf(by)}:{' '}
        {reason}
      </div>
      {correction.action === 'drop' && <StillGiven id={id} itemId={itemId} />}
      <Link to={href('programs', id, 'corrections', itemId)}>See the corrections</Link>
    </Notice>
  ));
}

function StillGiven({ id, itemId }: OfItem): ReactNode {
  const { data } = useGet('/v1/programs/{id}/quarantine', { path: { id } });
  if (!data || data.items.some((item) => item.itemId === itemId)) return null;
  return <div>It is still given to test takers, until you quarantine it.</div>;
}

/** Leads from an item, or an alert on it, to the form for a correction. */
export function ItemCorrectionPanel({
  id,
  itemId,
  withoutStanding,
}: OfItem & { withoutStanding?: boolean }): ReactNode {
  return (
    <Panel
      title="Scores on this item"
      note="A quarantine changes no score. A correction drops the item, gives everyone full marks, gives it a new key, or rescores it. It also reaches the tests from before a leak. You see who would move before anything changes."
    >
      <Stack gap="sm">
        {!withoutStanding && (
          <StandingCorrections
            id={id}
            itemId={itemId}
            none={<Notice tone="info" title="Its answers still count in every score" />}
          />
        )}
        <IfMayChange>
          <div>
            <Button
              component="a"
              variant="default"
              href={href('programs', id, 'corrections', itemId)}
            >
              Correct the scores
            </Button>
          </div>
        </IfMayChange>
      </Stack>
    </Panel>
  );
}
