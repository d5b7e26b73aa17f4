import { Group, NativeSelect, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { setViewValues, useAddressValues } from '../../address-values';
import { itemsInBrief, moment } from '../../format';
import { actionRequest } from '../../live/action-request';
import { useStaff } from '../../live/queries';
import { ActionButton } from '../../parts/action-form';
import { Empty, Link, Notice, Panel } from '../../parts/layout';
import { href } from '../../router';
import { VERSION_STATUSES } from '../programs';
import { Differences } from './differences';
import type { Program } from './program';

export function CurrentVersionNotice({ liveVersion, currentVersionSet: set }: Program): ReactNode {
  const nameOf = useStaff();
  if (liveVersion === null) return null;
  return (
    <Notice tone="info" title={`New tests get version ${liveVersion}`}>
      Running tests keep the version that they started with.
      {set && (
        <div>
          Chosen at {moment(set.at)}, by {nameOf(set.by)}: {set.reason}
        </div>
      )}
    </Notice>
  );
}

/** Shows what differs between two versions, and offers to make the second one current. */
export function VersionsPanel({ id, versions, liveVersion }: Program): ReactNode {
  const newestFirst = versions.toReversed();
  const chosen = useAddressValues();
  const versionIn = (text?: string): number | undefined =>
    versions.find(({ version }) => String(version) === text)?.version;
  const base = liveVersion ?? newestFirst[0].version;
  const other = newestFirst.find(({ version }) => version !== base)?.version ?? base;
  const [from, to] = [versionIn(chosen.from) ?? base, versionIn(chosen.to) ?? other];
  const isReady = versions.some(
    ({ version, status }) => version === to && ['superseded', 'standby'].includes(status),
  );
  const select = (label: string, field: 'from' | 'to'): ReactNode => (
    <NativeSelect
      label={label}
      maw="100%"
      value={{ from, to }[field]}
      data={newestFirst.map(({ version, status, publishedAt, recalibrated }) => ({
        value: String(version),
        label: `${version}: ${VERSION_STATUSES[status][1]}, published ${moment(publishedAt)}${recalibrated ? `, recalibrated ${itemsInBrief(recalibrated)}` : ''}`,
      }))}
      onChange={({ target }) =>
        setViewValues({ from: String(from), to: String(to), [field]: target.value })
      }
    />
  );
  return (
    <Panel
      title="Compare and change versions"
      note="To roll back, choose the earlier version on the second list."
    >
      <Stack>
        {versions.length < 2 ? (
          <Empty>
            There is only one version. Others are published under{' '}
            <Link to={href('programs')}>Programs</Link>.
          </Empty>
        ) : (
          <Stack>
            <Group gap="sm">
              {select('Compare version', 'from')}
              {select('With version', 'to')}
            </Group>
            {from === to ? (
              <Empty>Choose two different versions.</Empty>
            ) : (
              <Differences id={id} from={from} to={to} />
            )}
          </Stack>
        )}
        {isReady && (
          <div>
            <ActionButton
              variant="filled"
              action={() => ({
                title: `Make version ${to} of ${id} current?`,
                confirm: 'Yes, make it current',
                request: actionRequest(
                  'put',
                  '/v1/programs/{id}/current-version',
                  { path: { id } },
                  { version: to },
                ),
                done: (program) => `Version ${program.liveVersion} is current`,
              })}
            >
              Make version {to} current
            </ActionButton>
          </div>
        )}
      </Stack>
    </Panel>
  );
}
