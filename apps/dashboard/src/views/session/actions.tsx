import { Group, NativeSelect } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { counted } from '../../format';
import { actionRequest } from '../../live/action-request';
import { ApiError } from '../../live/api';
import { useGet } from '../../live/queries';
import { ActionButton, ActionForm } from '../../parts/action-form';
import type { StaffAction } from '../../parts/action/staff-action';
import { Empty, Panel } from '../../parts/layout';
import type { Session } from './outcome';

/** The marker that erasure leaves in place of an id. */
const ERASED = /^erased-[\da-f-]{36}$/;

/** `previous` is the score that the answer had when it was chosen, which the server holds it to. */
interface Marking {
  readonly position: number;
  readonly previous: number | null;
  readonly score: string;
}

export function ScorePanel({
  session: { id, examineeId, steps, lowestScore },
}: {
  session: Session;
}): ReactNode {
  // The score is kept with its position, so that a live update cannot move it to another answer.
  const [chosen, setChosen] = useState<Marking | null>(null);
  const answers = steps.filter(
    ({ score, pending, saved }) => !saved && (pending ?? score !== null),
  );
  const step = chosen
    ? answers.find(({ position }) => position === chosen.position)
    : answers.find(({ pending }) => pending);
  const previous = chosen ? chosen.previous : step?.score;
  const scores = step
    ? Array.from({ length: step.highestScore - lowestScore + 1 }, (_, k) => lowestScore + k)
    : [];
  const choose = (position: number): void => {
    const answer = answers.find((one) => one.position === position);
    setChosen(answer ? { position, previous: answer.score, score: '' } : null);
  };
  const action = (): StaffAction => {
    if (!chosen?.score) throw new Error('Choose an answer, and its new score.');
    const { position } = chosen;
    return {
      title: `Score answer ${position} of ${examineeId}?`,
      confirm: 'Yes, save the score',
      request: actionRequest(
        'put',
        '/v1/sessions/{id}/responses/{position}/score',
        { path: { id, position } },
        { score: Number(chosen.score), previous: chosen.previous },
      ),
      onRefused: (error) =>
        error instanceof ApiError && error.problem.status === 412 && setChosen(null),
      done() {
        setChosen(null);
        return `Answer ${position} has the score ${chosen.score}`;
      },
    };
  };
  return (
    <Panel
      title="Score an answer"
      note="Give a pending answer its score, or change a wrong one. It affects this test alone."
    >
      {answers.length === 0 ? (
        <Empty>There is no answer yet.</Empty>
      ) : (
        <ActionForm button="Save score" action={action}>
          <Group gap="sm" align="flex-start" wrap="nowrap">
            <NativeSelect
              label="Answer"
              flex={1}
              miw={0}
              value={step?.position ?? ''}
              onChange={({ target }) => choose(Number(target.value))}
            >
              <option value="">Choose</option>
              {answers.map(({ position, itemId, score }) => (
                <option key={position} value={position}>
                  {position}: {score === null ? 'pending' : `scored ${score}`}, item {itemId}
                </option>
              ))}
            </NativeSelect>
            <NativeSelect
              label="New score"
              w={110}
              value={chosen?.score ?? ''}
              data={[
                { value: '', label: 'Choose' },
                ...scores.filter((score) => score !== previous).map(String),
              ]}
              onChange={({ target }) =>
                step &&
                setChosen({
                  position: step.position,
                  previous: previous ?? null,
                  score: target.value,
                })
              }
            />
          </Group>
        </ActionForm>
      )}
    </Panel>
  );
}

export function InvalidationPanel({
  session: { id, examineeId, invalidated },
}: {
  session: Session;
}): ReactNode {
  const verb = invalidated ? 'Reinstate' : 'Invalidate';
  return (
    <Panel
      title={`${verb} the test`}
      note={
        invalidated
          ? 'Its result may then be reported again.'
          : 'It marks the result as void, and can be taken back.'
      }
    >
      <ActionButton
        action={() => ({
          title: `${verb} the test of ${examineeId}?`,
          confirm: `Yes, ${verb.toLowerCase()}`,
          danger: !invalidated,
          request: actionRequest(invalidated ? 'delete' : 'put', '/v1/sessions/{id}/invalidation', {
            path: { id },
          }),
          done: () => `The test is ${verb.toLowerCase()}d`,
        })}
      >
        {verb} test
      </ActionButton>
    </Panel>
  );
}

/** Only an admin key may erase, so nobody else sees this. */
export function ErasurePanel({ examineeId }: Pick<Session, 'examineeId'>): ReactNode {
  const { data: staff } = useGet('/v1/staff', {}, 'action');
  if (staff?.ownRole !== 'admin' || ERASED.test(examineeId)) return null;
  return (
    <Panel title="Erase the test taker" note="For someone who has asked to be forgotten.">
      <ActionButton
        action={() => ({
          title: `Erase ${examineeId}?`,
          confirm: 'Yes, erase for good',
          danger: true,
          reasonHint: 'It is kept, without the id.',
          request: actionRequest('delete', '/v1/examinees/{id}', { path: { id: examineeId } }),
          done: ({ sessions, banks }) => ({
            title: 'The test taker is erased',
            text: `${counted(sessions, 'session is', 'sessions are')} now anonymous.${banks ? ` The id is also gone from the imported history of ${banks.join(', ')}.` : ''}`,
          }),
        })}
      >
        Erase test taker
      </ActionButton>
    </Panel>
  );
}
