import { Button, Checkbox, Group, NativeSelect, Radio, Textarea, TextInput } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { counted, oneLine } from '../format';
import { actionRequest } from '../live/action-request';
import { ApiError, type ResponseBody } from '../live/api';
import { useKept } from '../live/user-scope';
import { ActionForm } from '../parts/action-form';
import type { Outcome, StaffAction } from '../parts/action/staff-action';
import { Panel } from '../parts/layout';
import { columnsIn } from './room-list';

type RoomAnswer = ResponseBody<'/v1/rooms/pause', 'post'>;

interface Room {
  readonly isOpen: boolean;
  readonly list: string;
  /** The number of the column that has the ids, or "all". It is never guessed: a seat's number may be someone's id. */
  readonly column: string;
  readonly kind: 'pause' | 'resume';
  readonly onlyThisProgram: boolean;
  readonly pausedFor: string;
}

const NO_ROOM: Room = {
  isOpen: false,
  list: '',
  column: '',
  kind: 'pause',
  onlyThisProgram: false,
  pausedFor: '',
};

/** Pauses or resumes the tests of a list of people, as when a fire alarm empties their room. */
export function RoomPause({ id }: { id: string }): ReactNode {
  // The list is kept, since it is needed again when the room comes back.
  const [room, setRoom] = useKept('room', NO_ROOM);
  const [reasons, setReasons] = useState<string[]>([]);
  const { isOpen, list, column, kind, onlyThisProgram, pausedFor } = room;
  const change = (fields: Partial<Room>): void => setRoom({ ...room, ...fields });
  const columns = columnsIn(list);
  const examineeIds =
    column === 'all' || columns.length < 2
      ? columns.flat()
      : (column && columns.at(Number(column))) || [];
  const verb = kind === 'pause' ? 'Pause' : 'Resume';

  const action = (): StaffAction<RoomAnswer> => {
    if (examineeIds.length === 0)
      throw new Error(
        columns.length > 1
          ? 'Choose the column with the ids.'
          : 'Paste the test takers’ ids first.',
      );
    const body = { examineeIds, program: onlyThisProgram ? id : undefined };
    return {
      title: `${verb} the tests of this room?`,
      confirm: `Yes, ${kind}`,
      request:
        kind === 'pause'
          ? actionRequest('post', '/v1/rooms/pause', {}, body)
          : actionRequest(
              'post',
              '/v1/rooms/resume',
              {},
              { ...body, pausedFor: oneLine(pausedFor) || undefined },
            ),
      onRefused: (error) => setReasons((error instanceof ApiError && error.problem.conflict) || []),
      done(answer) {
        change({ pausedFor: '' });
        return outcomeOf(kind, answer);
      },
    };
  };
  const toggle = (
    <Button
      size="xs"
      variant="default"
      aria-expanded={isOpen}
      onClick={() => change({ isOpen: !isOpen })}
    >
      {isOpen ? 'Hide the room’s list' : 'Enter the room’s list'}
    </Button>
  );
  return (
    <Panel title="Pause or resume a room" aside={toggle}>
      {isOpen && (
        <ActionForm button={`${verb} these tests`} action={action}>
          <Textarea
            label="The test takers’ ids"
            description="One on each line. You can paste several columns of the room’s list."
            rows={4}
            value={list}
            onChange={({ target }) => change({ list: target.value })}
          />
          {columns.length > 1 && (
            <NativeSelect
              label="The column with the ids"
              value={column}
              data={[
                { value: '', label: 'Choose' },
                ...columns.map((values, k) => ({
                  value: String(k),
                  label: `${k + 1}: ${values.slice(0, 2).join(', ')}…`,
                })),
                { value: 'all', label: 'Every column' },
              ]}
              onChange={({ target }) => change({ column: target.value })}
            />
          )}
          <Radio.Group
            label="What to do"
            value={kind}
            onChange={(value) => change({ kind: value })}
          >
            <Group mt={4}>
              <Radio value="pause" label="Pause" />
              <Radio value="resume" label="Resume" />
            </Group>
          </Radio.Group>
          {kind === 'resume' && (
            <>
              <TextInput
                label="Paused for"
                description="Leave it empty to end the room’s pause. To end another pause, give its reason word for word."
                list="pause-reasons"
                value={pausedFor}
                onChange={({ target }) => change({ pausedFor: target.value })}
              />
              <datalist id="pause-reasons">
                {reasons.map((reason) => (
                  <option key={reason} value={reason} />
                ))}
              </datalist>
            </>
          )}
          <Checkbox
            label={`Only their tests of ${id}`}
            description="Otherwise their tests of every program that your key reaches, such as the subtests of a battery."
            checked={onlyThisProgram}
            onChange={({ target }) => change({ onlyThisProgram: target.checked })}
          />
        </ActionForm>
      )}
    </Panel>
  );
}

function outcomeOf(
  kind: Room['kind'],
  { changed, tests, withoutTest, unknown }: RoomAnswer,
): Outcome {
  const left = tests
    .filter(({ outcome }) => outcome === 'left-paused')
    .map(({ examineeId }) => examineeId);
  const ended = withoutTest.filter((id) => !unknown.includes(id));
  const lines = [
    left.length > 0 && `Still paused, for another reason: ${left.join(', ')}.`,
    unknown.length > 0 && `No test is found for: ${unknown.join(', ')}.`,
    ended.length > 0 && `Already ended: ${ended.join(', ')}.`,
  ].filter(Boolean);
  return {
    title: `${counted(changed, 'test is', 'tests are')} ${kind}d`,
    tone: left.length + unknown.length > 0 ? 'warn' : 'good',
    text: lines.join(' '),
  };
}
