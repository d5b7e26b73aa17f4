import { Radio, Stack, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import { actionRequest } from '../../live/action-request';
import type { ResponseBody } from '../../live/api';
import { useKept } from '../../live/user-scope';
import { ActionForm } from '../../parts/action-form';
import type { StaffAction } from '../../parts/action/staff-action';
import { Panel } from '../../parts/layout';
import { effectOf, optionsIn, type Correction } from './correction';
import { RescoreFields } from './rescore-fields';
import { NO_RESCORING, rescoringOf, type Rescoring } from './rescoring';
import { MOST_LISTED, ResultChanges } from './result-changes';

type Action = Correction['action'];

const PATH = '/v1/programs/{id}/corrections';

/** The fields that decide what a correction does, as they were typed. */
interface Draft {
  readonly itemId: string;
  readonly action?: Action;
  readonly startedBefore: string;
  readonly rescoring: Rescoring;
  readonly key: string;
}

const ACTIONS: [Action, label: string, description: string][] = [
  [
    'drop',
    'Drop the item',
    'It counts towards no score. It is still given to test takers until you quarantine it.',
  ],
  ['credit', 'Give full marks', 'Everyone who answered it gets its highest score.'],
  ['rekey', 'Give it a new key', 'Every recorded option is scored again.'],
  ['rescore', 'Rescore it', 'For wrong parameters, or a wrong key where no options are recorded.'],
  ['restore', 'Undo its corrections', 'It counts again as it was published and answered.'],
];

/** `onOrdered` gets the correction once it is recorded. */
export function correctionAction(
  id: string,
  body: Pick<Correction, 'itemId' | 'action' | 'startedBefore'> &
    ReturnType<typeof rescoringOf> & { key?: string[] },
  onOrdered: (correction: Correction | null) => void,
): StaffAction<ResponseBody<typeof PATH, 'post'>, ResponseBody<`${typeof PATH}/dry-run`, 'post'>> {
  const isUndo = body.action === 'restore';
  return {
    title: isUndo ? `Undo the corrections of item ${body.itemId}?` : `Correct item ${body.itemId}?`,
    confirm: isUndo ? 'Yes, undo them' : 'Yes, apply the correction',
    danger: true,
    reasonHint: 'It is kept in the history of every test that it reaches, so name nobody.',
    request: actionRequest('post', PATH, { path: { id }, query: { limit: MOST_LISTED } }, body),
    details: ({ changes, preview }) =>
      changes && (
        <ResultChanges
          program={id}
          about={{ Item: body.itemId, Correction: effectOf(body) }}
          changes={preview}
        />
      ),
    done({ correction }) {
      onOrdered(correction);
      return `Correction ${correction?.number} is recorded`;
    },
  };
}

export function CorrectionForm({
  id,
  itemId,
  onOrdered,
}: {
  id: string;
  itemId: string;
  onOrdered: (correction: Correction | null) => void;
}): ReactNode {
  const empty: Draft = { itemId, startedBefore: '', rescoring: NO_RESCORING, key: '' };
  const [draft, setDraft] = useKept(`correction of ${id}/${itemId}`, empty);
  const change = (fields: Partial<Draft>): void => setDraft({ ...draft, ...fields });
  const action = (): ReturnType<typeof correctionAction> => {
    if (!draft.itemId.trim() || !draft.action)
      throw new Error('Give the item’s id, and choose what to do.');
    const body = {
      itemId: draft.itemId.trim(),
      action: draft.action,
      ...(draft.action === 'rescore' && rescoringOf(draft.rescoring)),
      ...(draft.action === 'rekey' && { key: optionsIn(draft.key) }),
      startedBefore: draft.startedBefore ? new Date(draft.startedBefore).toISOString() : undefined,
    };
    return correctionAction(id, body, (correction) => {
      setDraft(empty);
      onOrdered(correction);
    });
  };
  return (
    <Panel
      title="Correct an item"
      note="It replaces the item’s earlier correction. It reaches ended, running and future tests, but not those of a later version that gives the item new parameters."
    >
      <ActionForm button="See who would move" action={action}>
        <div className="panels">
          <Stack gap="sm">
            <TextInput
              label="Item id"
              value={draft.itemId}
              onChange={({ target }) =>
                change({ itemId: target.value, rescoring: NO_RESCORING, key: '' })
              }
            />
            <Radio.Group
              label="What to do"
              value={draft.action ?? null}
              onChange={(action) => change({ action: action as Action })}
            >
              <Stack gap="xs" mt={4}>
                {ACTIONS.map(([value, label, description]) => (
                  <Radio key={value} value={value} label={label} description={description} />
                ))}
              </Stack>
            </Radio.Group>
          </Stack>
          <Stack gap="sm">
            {draft.action === 'rescore' && draft.itemId.trim() && (
              <RescoreFields
                id={id}
                itemId={draft.itemId.trim()}
                value={draft.rescoring}
                onChange={(rescoring) => change({ rescoring })}
              />
            )}
            {draft.action === 'rekey' && (
              <TextInput
                label="Right option"
                description="If several are right, list them, as in A; C."
                value={draft.key}
                onChange={({ target }) => change({ key: target.value })}
              />
            )}
            <TextInput
              type="datetime-local"
              label="Only tests started before"
              description="In your own time zone. Leave it empty for all tests. Fill it in if the platform has since mended its key."
              max="9999-12-31T23:59"
              value={draft.startedBefore}
              onChange={({ target }) => change({ startedBefore: target.value })}
            />
          </Stack>
        </div>
      </ActionForm>
    </Panel>
  );
}
