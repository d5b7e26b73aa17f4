import { QueryClientProvider } from '@tanstack/react-query';
import { createContext, use, useCallback, useState, type ReactNode } from 'react';
import { createQueryClient } from './queries';

const Kept = createContext(new Map<string, unknown>());

/**
 * Holds all that one user has loaded or typed, and is thrown away when they sign out. So keep no
 * state in a module's variable: the next user would get it.
 */
export function UserScope({ children }: { children: ReactNode }): ReactNode {
  const [client] = useState(createQueryClient);
  const [kept] = useState(() => new Map<string, unknown>());
  return (
    <QueryClientProvider client={client}>
      <Kept value={kept}>{children}</Kept>
    </QueryClientProvider>
  );
}

/** As `useState`, for input that is still there when the user comes back to the view. */
export function useKept<Value>(name: string, initial: Value): [Value, (value: Value) => void] {
  const kept = use(Kept);
  const [, redraw] = useState({});
  const set = useCallback(
    (value: Value): void => {
      kept.set(name, value);
      redraw({});
    },
    [kept, name],
  );
  return [kept.has(name) ? (kept.get(name) as Value) : initial, set];
}
