import { useSyncExternalStore } from 'react';

// The key is kept until the tab closes, and is only ever sent in a header.
const NAME = 'umbra-key';
const SIGN_IN = 'umbra-sign-in-id';
const listeners = new Set<() => void>();
let reason: string | null = null;

export function currentKey(): string | null {
  return sessionStorage.getItem(NAME);
}

/** Tells one sign-in from the next. A tab that the dashboard opens shares it. */
export function signInId(): string | null {
  return sessionStorage.getItem(SIGN_IN);
}

export function setKey(key: string | null, why: string | null = null): void {
  sessionStorage.clear();
  if (key) {
    sessionStorage.setItem(NAME, key);
    sessionStorage.setItem(SIGN_IN, crypto.getRandomValues(new Uint32Array(2)).join('-'));
  }
  reason = why;
  for (const listener of listeners) listener();
}

export function signOutReason(): string | null {
  return reason;
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Null while nobody is signed in. */
export function useSignInId(): string | null {
  return useSyncExternalStore(subscribe, () => currentKey() && (signInId() ?? 'earlier release'));
}
