import { Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { moment } from '../format';
import { actionRequest } from '../live/action-request';
import { useGet, useStaff } from '../live/queries';
import { ActionButton } from '../parts/action-form';
import { Notice, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { useBankOf } from './banks/in-bank';

export function QuarantinePanel({
  id,
  itemId,
  alertId,
  hasLeaked,
}: {
  id: string;
  itemId: string;
  alertId?: string;
  hasLeaked?: boolean;
}): ReactNode {
  const [query, nameOf] = [useGet('/v1/programs/{id}/quarantine', { path: { id } }), useStaff()];
  const { isRetired } = useBankOf(id, itemId);
  const [path, params] = [
    '/v1/programs/{id}/quarantine/{itemId}',
    { path: { id, itemId } },
  ] as const;
  return (
    <Panel
      title="Quarantine"
      note="It takes the item out of new and running tests. You see what that will cost before anything changes."
    >
      <Loaded query={query}>
        {({ items }) => {
          const entry = items.find((item) => item.itemId === itemId);
          return entry ? (
            <Stack gap="sm" align="flex-start">
              <Notice tone="warn" title="In quarantine">
                <Text size="sm">
                  Since {moment(entry.since)}, by {nameOf(entry.by)}
                  {entry.origin && ` in ${entry.origin}, for the whole bank`}:
                </Text>
                <Text size="sm">{entry.reason}</Text>
              </Notice>
              <ActionButton
                key="release"
                action={() => ({
                  title: `Put item ${itemId} back into use?`,
                  confirm: 'Yes, put it back',
                  request: actionRequest('delete', path, params),
                  done: () =>
                    `Item ${itemId} is ${isRetired ? 'released, and stays retired' : 'back in use'}`,
                })}
              >
                Put back into use
              </ActionButton>
            </Stack>
          ) : (
            <Stack gap="sm" align="flex-start">
              {hasLeaked && !isRetired ? (
                <Notice
                  tone="bad"
                  title="The leak is confirmed, and the item is not in quarantine"
                />
              ) : (
                <Text size="sm">
                  {isRetired
                    ? 'The item is retired, so no test gets it. It is not in quarantine.'
                    : 'The item is not in quarantine.'}
                </Text>
              )}
              <ActionButton
                variant="filled"
                color="red.9"
                action={() => ({
                  title: `Quarantine item ${itemId}?`,
                  confirm: 'Yes, quarantine',
                  danger: true,
                  request: actionRequest('put', path, params, { alertId }),
                  done: () => `Item ${itemId} is out of use`,
                })}
              >
                Quarantine item
              </ActionButton>
            </Stack>
          );
        }}
      </Loaded>
    </Panel>
  );
}
