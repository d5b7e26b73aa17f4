import { useSyncExternalStore } from 'react';

/** A view's address. It lies in the fragment, so any id fits in it, and any proxy can serve the page. */
export function href(...parts: readonly string[]): string {
  return `#/${parts.map(encodeURIComponent).join('/')}`;
}

export function go(...parts: readonly string[]): void {
  location.hash = href(...parts);
}

function subscribe(onChange: () => void): () => void {
  addEventListener('hashchange', onChange);
  return () => removeEventListener('hashchange', onChange);
}

export function useAddress(): (string | undefined)[] {
  const parts = useSyncExternalStore(subscribe, () => location.hash)
    .slice(2)
    .split('/')
    .filter(Boolean);
  try {
    return parts.map(decodeURIComponent);
  } catch {
    return parts;
  }
}
