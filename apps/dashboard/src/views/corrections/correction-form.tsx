import { Button, Group, Radio, Stack, Textarea, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { oneLine } from '../../format';
import { api, dataOf } from '../../live/api';
import { useAction } from '../../live/queries';
import { Panel } from '../../parts/layout';
import { Refused } from '../../parts/loaded';
import type { Correction, Preview } from './correction';
import { DryRun, MOST_LISTED } from './dry-run';
import { RescoreFields } from './rescore-fields';
import { NO_RESCORING, rescoringOf, type Rescoring } from './rescoring';

type Action = Correction['action'];

export interface FormStart {
  readonly itemId: string;
  readonly action?: Action;
}

/** The fields that decide what a correction does, as they were typed. */
interface Draft extends FormStart {
  readonly startedBefore: string;
  readonly rescoring: Rescoring;
}

const ACTIONS: [Action, label: string, description: string][] = [
  [
    'drop',
    'Drop the item',
    'It counts towards no score. It is still given to test takers until you quarantine it.',
  ],
  ['credit', 'Give full marks', 'Everyone who answered it gets its highest score.'],
  ['rescore', 'Rescore it', 'For a wrong key, or wrong parameters.'],
  ['restore', 'Undo its corrections', 'It counts again as it was published and answered.'],
];

async function send(
  id: string,
  { itemId, action = 'drop', startedBefore, rescoring }: Draft,
  reason: string,
  dryRun: boolean,
): Promise<{ correction: Correction | null; preview: Preview | null }> {
  if (!reason.trim()) throw new Error('Say why, for the record.');
  const body = {
    itemId: itemId.trim(),
    action,
    ...(action === 'rescore' && rescoringOf(rescoring)),
    startedBefore: startedBefore ? new Date(startedBefore).toISOString() : undefined,
    reason: oneLine(reason),
    dryRun,
  };
  const params = { path: { id }, query: { limit: MOST_LISTED } };
  return await dataOf(api.POST('/v1/programs/{id}/corrections', { params, body }));
}

/** Only a correction whose dry run is on the screen can be applied. */
export function CorrectionForm({
  id,
  start,
  onOrdered,
}: {
  id: string;
  start: FormStart;
  onOrdered: (correction: Correction | null) => void;
}): ReactNode {
  const [draft, setDraft] = useState<Draft>({
    ...start,
    startedBefore: '',
    rescoring: NO_RESCORING,
  });
  const [reason, setReason] = useState('');
  const dryRun = useMutation({ mutationFn: (tried: Draft) => send(id, tried, reason, true) });
  const apply = useAction(async (tried: Draft) =>
    onOrdered((await send(id, tried, reason, false)).correction),
  );
  const change = (fields: Partial<Draft>): void => setDraft({ ...draft, ...fields });
  const isTried = dryRun.variables === draft;
  const preview = isTried ? dryRun.data?.preview : null;
  return (
    <>
      <Panel
        title="Correct an item"
        note="It replaces the item’s earlier correction. It reaches ended, running and future tests, but not those of a later version that gives the item new parameters."
      >
        <form
          className="panels"
          onSubmit={(event) => {
            event.preventDefault();
            apply.reset();
            dryRun.mutate(draft);
          }}
        >
          <Stack gap="sm">
            <TextInput
              label="Item id"
              required
              withAsterisk={false}
              value={draft.itemId}
              onChange={({ target }) => change({ itemId: target.value, rescoring: NO_RESCORING })}
            />
            <Radio.Group
              label="What to do"
              value={draft.action ?? null}
              onChange={(action) => change({ action: action as Action })}
            >
              <Stack gap="xs" mt={4}>
                {ACTIONS.map(([value, label, description]) => (
                  <Radio
                    key={value}
                    required
                    value={value}
                    label={label}
                    description={description}
                  />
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
            <TextInput
              type="datetime-local"
              label="Only tests started before"
              description="In your own time zone. Leave it empty for all tests. Fill it in if the platform has since mended its key."
              max="9999-12-31T23:59"
              value={draft.startedBefore}
              onChange={({ target }) => change({ startedBefore: target.value })}
            />
            <Textarea
              label="Reason for the correction"
              description="It is kept in the history of every test that it reaches, so name nobody."
              required
              withAsterisk={false}
              maxLength={2000}
              autoFocus={start.action === 'restore'}
              value={reason}
              onChange={({ target }) => setReason(target.value)}
            />
            <Refused error={isTried ? dryRun.error : null} />
            <Group>
              <Button
                type="submit"
                variant={preview ? 'default' : 'filled'}
                loading={dryRun.isPending}
              >
                See who would move
              </Button>
            </Group>
          </Stack>
        </form>
      </Panel>
      {preview && (
        <DryRun program={id} preview={preview}>
          <Refused error={apply.error} />
          <Group>
            <Button color="red.9" loading={apply.isPending} onClick={() => apply.mutate(draft)}>
              Apply the correction
            </Button>
          </Group>
        </DryRun>
      )}
    </>
  );
}
