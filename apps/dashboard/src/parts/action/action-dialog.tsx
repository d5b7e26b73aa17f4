import { Button, Group, Loader, Modal, Stack, Text, Textarea, VisuallyHidden } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { DryRun } from '@umbra/api';
import { useRef, useState, type ReactNode } from 'react';
import { oneLine, withLocalTimes } from '../../format';
import { ApiError, isUnreachable } from '../../live/api';
import { useKept } from '../../live/user-scope';
import { Notice } from '../layout';
import { Refused, useLastError } from '../loaded';
import { Problems } from '../problems';
import type { Outcome, StaffAction } from './staff-action';

const RETRY_MS = 2000;

/** Shows an action's dry run, takes a reason, and carries it out if nothing has changed meanwhile. */
export function ActionDialog({
  action,
  onClose,
}: {
  action: StaffAction;
  onClose: (outcome: Outcome | null) => void;
}): ReactNode {
  const [reason, setReason] = useKept(`reason for ${action.title}`, '');
  const [wasPressed, setPressed] = useState(false);
  const [key] = useState(() => Math.random());
  const isSending = useRef(false);
  const top = useRef<HTMLDivElement>(null);

  // It is read again only after a failure, so that nobody confirms what they have not seen.
  const dryRun = useQuery({
    queryKey: ['dry run', key],
    queryFn: () =>
      action.request.dryRun().catch((error: Error) => {
        action.onRefused?.(error);
        throw error;
      }),
    gcTime: 0,
    retry: false,
    refetchInterval: ({ state }) => isUnreachable(state.error) && RETRY_MS,
  });
  const refusal = useLastError(dryRun);
  const forecast = refusal ? undefined : dryRun.data;
  const send = useMutation({
    mutationFn: (etag: string) => action.request.send(oneLine(reason), etag),
    onSuccess(result) {
      const outcome = action.done(result);
      setReason('');
      onClose(typeof outcome === 'string' ? { title: outcome } : outcome);
    },
    async onError() {
      await dryRun.refetch();
      isSending.current = false;
      top.current?.focus();
    },
  });
  const confirm = (): void => {
    setPressed(true);
    if (!forecast?.changes || !reason.trim() || isSending.current) return;
    isSending.current = true;
    send.mutate(forecast.etag);
  };
  const close = (): void => {
    if (!send.isPending) onClose(null);
  };

  return (
    <Modal
      opened
      title={action.title}
      size={action.details || problemsOf(refusal) ? 'min(960px, 100%)' : 'lg'}
      onClose={close}
      closeOnClickOutside={false}
      withCloseButton={false}
      returnFocus={false}
      // The lock adds a style element without the nonce, which the page's security policy blocks.
      lockScroll={false}
      transitionProps={{ duration: 0 }}
      styles={{ title: { fontWeight: 650, fontSize: 20 }, header: { position: 'static' } }}
    >
      <Stack>
        <Stack
          gap="sm"
          ref={top}
          tabIndex={-1}
          data-autofocus
          className="focus-target"
          aria-live="polite"
        >
          {send.error && (
            <Failure
              error={send.error}
              isChanged={Boolean(forecast) && forecast?.etag !== send.variables}
            />
          )}
          {refusal?.message !== send.error?.message && (
            <Refused title="This cannot be done" error={refusal} />
          )}
          {forecast && <Consequences {...forecast} />}
          {!forecast && !refusal && (
            <Group gap="sm">
              <Loader size="sm" />
              <Text>Working out what this would do</Text>
            </Group>
          )}
        </Stack>
        <Problems name="Problems of the dry run" problems={problemsOf(refusal)} />
        {(reason !== '' || (!refusal && forecast?.changes !== false)) && (
          <Textarea
            label="Reason"
            description={action.reasonHint ?? 'It is kept with your name, in the staff actions.'}
            maxLength={2000}
            autoComplete="off"
            error={wasPressed && !reason.trim() && 'Say why, for the record.'}
            value={reason}
            onChange={({ target }) => setReason(target.value)}
          />
        )}
        <Group justify="flex-end">
          <Button variant="default" disabled={send.isPending} onClick={close}>
            {refusal || forecast?.changes === false ? 'Close' : 'Cancel'}
          </Button>
          <Button
            color={action.danger ? 'red.9' : undefined}
            disabled={!forecast?.changes}
            loading={send.isPending}
            onClick={confirm}
          >
            {action.confirm}
          </Button>
        </Group>
        {forecast && action.details?.(forecast)}
      </Stack>
    </Modal>
  );
}

function problemsOf(error: Error | null): ApiError['problem']['problems'] {
  return error instanceof ApiError ? error.problem.problems : undefined;
}

/** `isChanged` says that the dry run now sees other things than the one that was confirmed. */
function Failure({ error, isChanged }: { error: Error; isChanged: boolean }): ReactNode {
  if (error instanceof ApiError && error.problem.status === 412)
    return (
      <Notice tone="bad" title="This has changed since you looked">
        {error.message}
      </Notice>
    );
  if (isUnreachable(error) && isChanged)
    return (
      <Notice tone="warn" title="The request got no answer, and may have been carried out">
        Things have changed since you pressed the button. Read below what it would do now.
      </Notice>
    );
  return <Refused error={error} />;
}

function Consequences({ changes, consequences }: DryRun): ReactNode {
  return (
    <>
      {!changes && <Notice tone="info" title="This would change nothing" />}
      <ul className="consequences" aria-label="What this would do">
        {consequences.map(({ text, warning }, k) => (
          <li key={k} data-tone={warning ? 'warn' : undefined}>
            {warning && <VisuallyHidden>Warning: </VisuallyHidden>}
            {withLocalTimes(text)}
          </li>
        ))}
      </ul>
    </>
  );
}
