import { useMemo, useSyncExternalStore } from 'react';
import { valuesIn, withValues, type AddressValues } from './address';
import { signInId } from './live/key';

// Filters, sorting and paging live in the address, so that Back, a reload and a link all keep them.

const changes = new EventTarget();

function subscribe(listener: () => void): () => void {
  changes.addEventListener('change', listener);
  addEventListener('popstate', listener);
  return () => {
    changes.removeEventListener('change', listener);
    removeEventListener('popstate', listener);
  };
}

/** It rewrites the present entry of the history, so that Back leaves the view and does not undo a letter. */
export function replaceAddressValues(values: AddressValues): void {
  history.replaceState({ signIn: signInId() }, '', withValues(location.hash, values));
  changes.dispatchEvent(new Event('change'));
}

export function addressValues(): Record<string, string> {
  return valuesIn(location.hash);
}

export function useAddressValues(): AddressValues {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => valuesIn(hash), [hash]);
}

/** For a choice that gives a view other rows. Its tables then start at their first pages. */
export function setViewValues(changed: AddressValues): void {
  const kept = Object.entries(addressValues()).filter(([name]) => !name.endsWith('.page'));
  replaceAddressValues({ ...Object.fromEntries(kept), ...changed });
}

/** A page cannot clear the tab's history, so what an earlier user typed is dropped when Back reaches it. */
export function dropValuesOfEarlierSignIn(): void {
  const { signIn } = (history.state ?? {}) as { signIn?: string | null };
  if (signIn && signIn !== signInId()) replaceAddressValues({});
}
