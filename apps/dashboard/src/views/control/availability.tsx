import { Group, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { moment } from '../../format';
import { actionRequest } from '../../live/action-request';
import { useStaff } from '../../live/queries';
import { useKept } from '../../live/user-scope';
import { ActionButton, ActionForm } from '../../parts/action-form';
import type { StaffAction } from '../../parts/action/staff-action';
import { Notice, Panel } from '../../parts/layout';
import {
  asLocalTime,
  availabilityInBrief,
  isClosed,
  newTestsOf,
  type Availability,
  type Program,
} from './program';

const PATH = '/v1/programs/{id}/availability';

interface Times {
  readonly open: boolean;
  readonly opensAt?: string | null;
  readonly closesAt?: string | null;
}

export function AvailabilityNotice({ availability, liveVersion, versions }: Program): ReactNode {
  const nameOf = useStaff();
  const warmingUp = versions.some(({ status }) => status === 'warming-up');
  const [tone, title] = newTestsOf({ availability, liveVersion, warmingUp });
  return (
    <Notice tone={tone} title={title}>
      {tone === 'good' ? 'New tests can start.' : 'No new test can start. Running tests go on.'}
      {availability?.since && (
        <div>
          Set at {moment(availability.since)}, by {nameOf(availability.by)}: {availability.reason}
        </div>
      )}
    </Notice>
  );
}

function settingOf(
  id: string,
  verb: string,
  title: string,
  times: Times,
): StaffAction<NonNullable<Availability>> {
  return {
    title,
    confirm: `Yes, ${verb}`,
    danger: !times.open,
    request: actionRequest('put', PATH, { path: { id } }, times),
    done: (availability) => `${id}: ${availabilityInBrief(availability)}`,
  };
}

/** Opens or closes the program at once. A closing time that is still to come is kept. */
export function OpenOrClosePanel({ id, availability }: Program): ReactNode {
  const isAhead = (time: string | null | undefined): boolean => Date.parse(time ?? '') > Date.now();
  const closesAt = isAhead(availability?.closesAt) ? availability?.closesAt : null;
  const closed = isClosed(availability);
  const opensLater = availability?.open && isAhead(availability.opensAt);
  return (
    <Panel
      title={closed ? 'Open now' : 'Close now'}
      note={
        closed
          ? `New tests can start at once${closesAt ? `, until ${moment(closesAt)}` : ''}.${opensLater ? ' Closing it calls the planned opening off.' : ''}`
          : 'No new test can start until you open it again. Running tests go on.'
      }
    >
      <Group gap="sm">
        {closed && (
          <ActionButton
            action={() => settingOf(id, 'open', `Open ${id} now?`, { open: true, closesAt })}
          >
            Open program
          </ActionButton>
        )}
        {(!closed || opensLater) && (
          <ActionButton
            action={() => settingOf(id, 'close', `Close ${id}?`, { open: false, closesAt })}
          >
            Close program
          </ActionButton>
        )}
      </Group>
    </Panel>
  );
}

export function TimesPanel({ id, availability }: Program): ReactNode {
  // A field follows the saved time until the user types in it.
  const [typed, setTyped] = useKept<{ opens?: string; closes?: string }>(`times of ${id}`, {});
  const {
    opens = asLocalTime(availability?.opensAt),
    closes = asLocalTime(availability?.closesAt),
  } = typed;
  const action = (): StaffAction<NonNullable<Availability>> => {
    if (opens && closes && closes <= opens) throw new Error('It must close later than it opens.');
    const [opensAt, closesAt] = [opens, closes].map((time) =>
      time ? new Date(time).toISOString() : null,
    );
    const setting = settingOf(id, 'save the times', `Save the times of ${id}?`, {
      open: true,
      opensAt,
      closesAt,
    });
    return {
      ...setting,
      done(saved) {
        setTyped({});
        return setting.done(saved);
      },
    };
  };
  const field = (label: string, value: string, set: (value: string) => void): ReactNode => (
    <TextInput
      type="datetime-local"
      label={label}
      max="9999-12-31T23:59"
      value={value}
      onChange={({ target }) => set(target.value)}
    />
  );
  return (
    <Panel
      title="Open between set times"
      note={`In your own time zone. An empty time sets no limit.${availability?.open === false ? ' Saving them takes the place of the closure.' : ''}`}
    >
      <ActionForm button="Save times" action={action}>
        {field('Opens at', opens, (value) => setTyped({ ...typed, opens: value }))}
        {field('Closes at', closes, (value) => setTyped({ ...typed, closes: value }))}
      </ActionForm>
    </Panel>
  );
}
