import { TextInput } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { moment } from '../../format';
import { api } from '../../live/api';
import { useStaff } from '../../live/queries';
import { Notice, Panel } from '../../parts/layout';
import { ReasonForm } from '../../parts/reason-form';
import { asLocalTime, availabilityInBrief, isClosed, type Program } from './program';

const PATH = '/v1/programs/{id}/availability';

export function AvailabilityNotice({ availability }: Program): ReactNode {
  const nameOf = useStaff();
  const closed = isClosed(availability);
  return (
    <Notice tone={closed ? 'warn' : 'good'} title={availabilityInBrief(availability)}>
      {closed ? 'No new test can start. Running tests go on.' : 'New tests can start.'}
      {availability?.since && (
        <div>
          Set at {moment(availability.since)}, by {nameOf(availability.by)}: {availability.reason}
        </div>
      )}
    </Notice>
  );
}

/** Opens or closes the program at once. A closing time that is still to come is kept. */
export function OpenOrClosePanel({ id, availability }: Program): ReactNode {
  const open = isClosed(availability);
  const planned = availability?.closesAt;
  const closesAt = planned && Date.parse(planned) > Date.now() ? planned : null;
  const [verb, noun] = open ? ['Open', 'opening'] : ['Close', 'closing'];
  // The key keeps a reason that was typed for the one action from being sent with the other.
  return (
    <Panel
      key={verb}
      title={`${verb} now`}
      note={
        open
          ? `New tests can start at once${closesAt ? `, until ${moment(closesAt)}` : ''}.`
          : 'No new test can start until you open it again. Running tests go on.'
      }
    >
      <ReasonForm
        label={`Reason for ${noun}`}
        button={`${verb} program`}
        danger={!open}
        action={(reason) =>
          api.PUT(PATH, { params: { path: { id } }, body: { open, closesAt, reason } })
        }
      />
    </Panel>
  );
}

export function TimesPanel({ id, availability }: Program): ReactNode {
  const [opens, setOpens] = useState(asLocalTime(availability?.opensAt));
  const [closes, setCloses] = useState(asLocalTime(availability?.closesAt));
  const save = async (reason: string): Promise<void> => {
    if (opens && closes && closes <= opens) throw new Error('It must close later than it opens.');
    const [opensAt, closesAt] = [opens, closes].map((time) =>
      time ? new Date(time).toISOString() : null,
    );
    await api.PUT(PATH, {
      params: { path: { id } },
      body: { open: true, opensAt, closesAt, reason },
    });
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
      <ReasonForm label="Reason for the times" button="Save times" action={save}>
        {field('Opens at', opens, setOpens)}
        {field('Closes at', closes, setCloses)}
      </ReasonForm>
    </Panel>
  );
}
