import { Checkbox, Group, NumberInput, Textarea, TextInput } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { counted, whole } from '../format';
import { actionRequest } from '../live/action-request';
import { api, ApiError, dataOf, type ResponseBody } from '../live/api';
import { ActionButton } from '../parts/action-form';
import type { StaffAction } from '../parts/action/staff-action';
import { BusyButton } from '../parts/busy-button';
import { Link, Notice, Panel } from '../parts/layout';
import { Refused } from '../parts/loaded';
import { Problems } from '../parts/problems';
import { href, navigateTo } from '../router';
import { draftForm, NO_DRAFT, withFiles, type Draft } from './draft';
import { DraftFiles } from './draft-files';
import { PoolReading } from './pool-reading';

type Check = ResponseBody<'/v1/checks', 'post'>;

/** `known` are the ids of the published programs. */
export function Upload({
  draft,
  onChange,
  known,
}: {
  draft: Draft;
  onChange: (draft: Draft) => void;
  known: readonly string[];
}): ReactNode {
  const change = (fields: Partial<Draft>): void => onChange({ ...draft, ...fields });
  const hasFiles = draft.files.length > 0;
  const check = useQuery({
    queryKey: ['check', draft.check],
    queryFn: () => dataOf(api.POST('/v1/checks', { body: draftForm(draft) })),
    enabled: hasFiles && draft.check !== null,
    staleTime: Infinity,
  });
  const simulate = useMutation({
    mutationFn: (tried: Draft) =>
      dataOf(
        api.POST('/v1/simulations', {
          params: { query: { examinees: Number(tried.examinees) } },
          body: draftForm(tried),
        }),
      ),
  });
  // A refusal is about the draft as it was then.
  const error = check.error ?? (simulate.variables === draft ? simulate.error : null);
  const isFaulty = check.data?.ok === false;
  const id = draft.id.trim();
  const standby = draft.standby && known.includes(id);

  return (
    <>
      <Panel
        title="Draft"
        note="Choose the files of a program's folder, or drop them here. A file replaces an earlier one of the same name."
      >
        <DraftFiles
          files={draft.files}
          unused={check.data?.unusedFiles}
          onChange={(files) => onChange(withFiles(draft, files))}
          onClear={() => onChange(NO_DRAFT)}
        >
          {hasFiles && (
            <>
              <Textarea
                label="Settings to change"
                rows={4}
                description="One on each line, as exposure.maxRate=0.2"
                styles={{ input: { fontFamily: 'monospace' } }}
                value={draft.settings}
                onChange={({ target }) => change({ settings: target.value, check: null })}
              />
              <Group align="flex-end" gap="md">
                <BusyButton
                  variant="default"
                  busy={check.isFetching}
                  onClick={() => onChange(withFiles(draft, draft.files))}
                >
                  Check
                </BusyButton>
                <Group align="flex-end" gap="xs">
                  <NumberInput
                    label="Simulated test takers"
                    w={180}
                    hideControls
                    min={1}
                    max={20_000}
                    allowDecimal={false}
                    value={draft.examinees}
                    onChange={(examinees) => change({ examinees })}
                  />
                  <BusyButton
                    variant="default"
                    disabled={isFaulty}
                    busy={simulate.isPending}
                    onClick={() =>
                      simulate.mutate(draft, {
                        onSuccess: (job) => navigateTo('simulations', job.id),
                      })
                    }
                  >
                    Simulate
                  </BusyButton>
                </Group>
                <Group align="flex-end" gap="xs">
                  <TextInput
                    label="Publish as"
                    w={180}
                    autoComplete="off"
                    value={draft.id}
                    onChange={({ target }) => change({ id: target.value })}
                  />
                  <ActionButton
                    variant="filled"
                    disabled={isFaulty || !id}
                    action={() => publication(id, draft, standby)}
                  >
                    Publish
                  </ActionButton>
                </Group>
              </Group>
              {known.includes(id) && (
                <Checkbox
                  label="Keep it on standby"
                  description="New tests stay on the current version, until you make this one current."
                  checked={draft.standby}
                  onChange={({ target }) => change({ standby: target.checked })}
                />
              )}
            </>
          )}
          <Refused error={error} />
          {check.data && <Findings {...check.data} />}
        </DraftFiles>
      </Panel>
      <Problems
        problems={(error instanceof ApiError && error.problem.problems) || check.data?.problems}
      />
      <PoolReading reading={check.data?.reading} />
    </>
  );
}

function publication(
  id: string,
  draft: Draft,
  standby: boolean,
): StaffAction<
  ResponseBody<'/v1/programs/{id}', 'put'>,
  ResponseBody<'/v1/programs/{id}/dry-run', 'put'>
> {
  return {
    title: `Publish the draft as ${id}?`,
    confirm: 'Yes, publish',
    request: actionRequest(
      'put',
      '/v1/programs/{id}',
      { path: { id }, query: { current: !standby } },
      draftForm(draft),
    ),
    details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
    done: ({ version }) => ({
      title: `Version ${version} of ${id} is published`,
      text: standby ? (
        <>
          It warms up, and then waits on standby.{' '}
          <Link to={href('programs', id, 'control')}>Compare it, or make it current</Link>
        </>
      ) : (
        'It takes sessions once it has warmed up.'
      ),
    }),
  };
}

function Findings({ ok, problems, minLength, length, items, battery }: Check): ReactNode {
  const errors = problems.filter(({ severity }) => severity === 'error');
  const isInSettings = errors.every(({ file }) => file === '--set');
  return (
    <>
      {battery && (
        <Notice tone="warn" title="battery.yaml describes a battery, which is no program">
          Publish each of its programs here: {battery.programs.join(', ')}. Then choose that file
          under <Link to={href('batteries')}>Batteries</Link>.
        </Notice>
      )}
      <Notice
        tone={ok ? 'good' : 'bad'}
        title={
          ok
            ? 'The files are ready'
            : `The ${isInSettings ? 'changed settings' : 'files'} have ${counted(errors.length, 'error')}`
        }
      >
        {ok
          ? `A test has ${[...new Set([minLength, length])].map(whole).join(' to ')} of the pool's ${whole(items)} items.`
          : isInSettings
            ? 'Mend what you typed, and check again.'
            : 'Mend them, and choose the changed files again.'}
      </Notice>
    </>
  );
}
