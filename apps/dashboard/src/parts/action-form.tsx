import { Button, Group, Stack, type ButtonProps } from '@mantine/core';
import type { DryRun } from '@umbra/api';
import { useState, type ReactNode } from 'react';
import { useMayChange } from '../live/queries';
import { useBeginAction, type StaffAction } from './action/staff-action';
import { Refused } from './loaded';

// Every change that staff make begins with one of these. The dialog that follows does the rest.

interface Props<Result, Forecast extends DryRun> {
  /** Is called when the button is pressed. It throws if something that was typed cannot be used. */
  readonly action: () => StaffAction<Result, Forecast>;
}

/** A user who may only read does not see it. */
export function ActionButton<Result, Forecast extends DryRun>({
  action,
  ...button
}: Props<Result, Forecast> & ButtonProps & { 'aria-label'?: string }): ReactNode {
  const begin = useBeginAction();
  return (
    useMayChange() && (
      <Button
        variant="default"
        aria-haspopup="dialog"
        {...button}
        onClick={() => begin(action())}
      />
    )
  );
}

/** For an action that has fields, which are its `children`. */
export function ActionForm<Result, Forecast extends DryRun>({
  action,
  button,
  children,
}: Props<Result, Forecast> & { button: string; children: ReactNode }): ReactNode {
  const begin = useBeginAction();
  const [mistake, setMistake] = useState<Error | null>(null);
  return (
    <Stack
      gap="sm"
      renderRoot={(props) => <form {...props} autoComplete="off" />}
      onChange={() => setMistake(null)}
      onSubmit={(event) => {
        event.preventDefault();
        try {
          begin(action());
        } catch (error) {
          setMistake(error as Error);
        }
      }}
    >
      {children}
      <Refused title="Not yet" error={mistake} />
      <Group>
        <Button type="submit" aria-haspopup="dialog">
          {button}
        </Button>
      </Group>
    </Stack>
  );
}
