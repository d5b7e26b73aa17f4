import { Button, Group, NativeSelect, Stack } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { counted } from '../../format';
import { api, dataOf } from '../../live/api';
import { useAction, useGet } from '../../live/queries';
import { Empty, Notice, Panel } from '../../parts/layout';
import { Refused } from '../../parts/loaded';
import { ReasonForm } from '../../parts/reason-form';
import type { Session } from './outcome';

/** The marker that erasure leaves in place of an id. */
const ERASED = /^erased-[\da-f-]{36}$/;

export function ScorePanel({
  session: { id, steps, lowestScore },
}: {
  session: Session;
}): ReactNode {
  // The score is kept with its position, so that a live update cannot move it to another answer.
  const [chosen, setChosen] = useState<{ position: number; score: string } | null>(null);
  const answers = steps.filter(
    ({ score, pending, saved }) => !saved && (pending ?? score !== null),
  );
  const step = chosen
    ? answers.find(({ position }) => position === chosen.position)
    : answers.find(({ pending }) => pending);
  const scores = step
    ? Array.from({ length: step.highestScore - lowestScore + 1 }, (_, k) => lowestScore + k)
    : [];
  const save = (reason: string): Promise<void> =>
    dataOf(
      api.PUT('/v1/sessions/{id}/responses/{position}/score', {
        params: { path: { id, position: Number(chosen?.position) } },
        body: { score: Number(chosen?.score), reason },
      }),
    ).then(() => setChosen(null));
  return (
    <Panel
      title="Score an answer"
      note="Give a pending answer its score, or change a wrong one. It affects this test alone."
    >
      {answers.length === 0 ? (
        <Empty>There is no answer yet.</Empty>
      ) : (
        <ReasonForm label="Reason for the score" button="Save score" action={save}>
          <Group gap="sm" align="flex-start" wrap="nowrap">
            <NativeSelect
              label="Answer"
              flex={1}
              miw={0}
              required
              withAsterisk={false}
              value={step?.position ?? ''}
              onChange={({ target: { value } }) =>
                setChosen(value ? { position: Number(value), score: '' } : null)
              }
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
              required
              withAsterisk={false}
              value={chosen?.score ?? ''}
              data={[
                { value: '', label: 'Choose' },
                ...scores.filter((score) => score !== step?.score).map(String),
              ]}
              onChange={({ target: { value } }) =>
                step && setChosen({ position: step.position, score: value })
              }
            />
          </Group>
        </ReasonForm>
      )}
    </Panel>
  );
}

export function InvalidationPanel({
  session: { id, invalidated, status },
}: {
  session: Session;
}): ReactNode {
  const path = '/v1/sessions/{id}/invalidation';
  const params = { path: { id } };
  // The keys keep a reason that was typed for the one action from being sent with the other.
  return invalidated ? (
    <Panel key="reinstate" title="Reinstate the test" note="Its result may then be reported again.">
      <ReasonForm
        label="Reason for the reinstatement"
        button="Reinstate test"
        action={(reason) => api.DELETE(path, { params, body: { reason } })}
      />
    </Panel>
  ) : (
    <Panel
      key="invalidate"
      title="Invalidate the test"
      note={`It marks the result as void, and can be taken back.${status === 'active' ? ' It does not stop the test.' : ''}`}
    >
      <ReasonForm
        label="Reason for the invalidation"
        button="Invalidate test"
        danger
        action={(reason) => api.PUT(path, { params, body: { reason } })}
      />
    </Panel>
  );
}

/** Only an admin key may erase, so nobody else sees this. */
export function ErasurePanel({ examineeId }: Pick<Session, 'examineeId'>): ReactNode {
  const { data: staff } = useGet('/v1/staff', {}, 'action');
  const [asked, setAsked] = useState(false);
  const { mutate, data, error, isPending } = useAction(() =>
    dataOf(api.DELETE('/v1/examinees/{id}', { params: { path: { id: examineeId } }, body: {} })),
  );
  if (staff?.ownRole !== 'admin' || (ERASED.test(examineeId) && !data)) return null;
  return (
    <Panel title="Erase the test taker" note="For someone who has asked to be forgotten.">
      {data ? (
        <Notice tone="good" title="The test taker is erased">
          {data.sessions === 0
            ? 'No session had this id any more.'
            : `${counted(data.sessions, 'session is', 'sessions are')} now anonymous.`}
        </Notice>
      ) : asked ? (
        <Stack gap="sm">
          <Notice tone="bad" title={`Erase ${examineeId}? This cannot be undone.`}>
            The id and any group labels are removed from all of this person’s sessions and alerts,
            in every program. Their answers and results stay, but can no longer be found by this id.
            Earlier exports and backups still hold it, and so does any system that has been sent a
            result or an alert.
          </Notice>
          <Refused error={error} />
          <Group gap="sm">
            <Button variant="default" autoFocus onClick={() => setAsked(false)}>
              Cancel
            </Button>
            <Button color="red.9" loading={isPending} onClick={() => mutate(null)}>
              Yes, erase for good
            </Button>
          </Group>
        </Stack>
      ) : (
        <Button variant="default" onClick={() => setAsked(true)}>
          Erase test taker
        </Button>
      )}
    </Panel>
  );
}
