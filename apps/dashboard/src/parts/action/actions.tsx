import { CloseButton } from '@mantine/core';
import { useQueryClient } from '@tanstack/react-query';
import { useCallback, useEffect, useRef, useState, type ReactNode } from 'react';
import type { AddressValues } from '../../address';
import { addressValues, replaceAddressValues } from '../../address-values';
import { refreshQueries } from '../../live/queries';
import { Notice } from '../layout';
import { ActionDialog } from './action-dialog';
import { BeginAction, type Outcome, type StaffAction } from './staff-action';

interface Begun {
  readonly action: StaffAction;
  /** The keyboard's place and the address, which a cancelled dialog gives back. */
  readonly opener: Element | null;
  readonly values: AddressValues;
}

/** Gives a view the one dialog of its actions, and shows how the last of them ended. */
export function Actions({ children }: { children: ReactNode }): ReactNode {
  const queryClient = useQueryClient();
  const [begun, setBegun] = useState<Begun | null>(null);
  const [outcome, setOutcome] = useState<Outcome | null>(null);
  const notice = useRef<HTMLDivElement>(null);
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => void (isShown.current = false);
  }, []);
  useEffect(() => notice.current?.focus({ preventScroll: true }), [outcome]);
  useEffect(keepDoubleClicksOnOneControl, []);

  const begin = useCallback((action: StaffAction): void => {
    setOutcome(null);
    setBegun({ action, opener: document.activeElement, values: addressValues() });
  }, []);
  const close = ({ opener, values }: Begun, ended: Outcome | null): void => {
    void refreshQueries(queryClient, ['change', 'update', 'action']);
    if (!isShown.current) return;
    setBegun(null);
    setOutcome(ended);
    replaceAddressValues(values);
    if (!ended && opener instanceof HTMLElement) setTimeout(() => opener.focus());
  };

  return (
    <BeginAction value={begin}>
      {outcome && (
        <div className="outcome focus-target" ref={notice} tabIndex={-1}>
          <Notice tone={outcome.tone ?? 'good'} title={outcome.title}>
            {outcome.text}
          </Notice>
          <CloseButton aria-label="Hide this message" onClick={() => setOutcome(null)} />
        </div>
      )}
      {children}
      {begun && <ActionDialog action={begun.action} onClose={(ended) => close(begun, ended)} />}
    </BeginAction>
  );
}

/** The first click may put another control under the pointer, and the second must not press that. */
function keepDoubleClicksOnOneControl(): () => void {
  let first: Element | null = null;
  const onClick = (event: MouseEvent): void => {
    const control = (event.target as Element).closest('button, a');
    if (event.detail <= 1) first = control;
    else if (control && control !== first) {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  addEventListener('click', onClick, true);
  return () => removeEventListener('click', onClick, true);
}
