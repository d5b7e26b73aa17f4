import { Button, Loader, type ButtonProps } from '@mantine/core';
import type { ComponentProps, ReactNode } from 'react';

/** Mantine's `loading` disables a button, and the keyboard then loses its place. This one only ignores presses. */
export function BusyButton({
  busy,
  onClick,
  ...props
}: ButtonProps & ComponentProps<'button'> & { busy?: boolean }): ReactNode {
  return (
    <Button
      {...props}
      aria-busy={busy}
      rightSection={busy && <Loader size={14} color="currentColor" />}
      onClick={busy ? undefined : onClick}
    />
  );
}
