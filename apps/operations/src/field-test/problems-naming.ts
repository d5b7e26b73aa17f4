import type { Problem } from '@umbra/tables';

/** The warnings on these items or passages, which would be lost among those on the whole program. */
export function problemsNaming(
  ids: readonly (string | null)[],
  problems: readonly Problem[],
): Problem[] {
  const named = new Set(ids);
  return problems.filter(({ message }) =>
    message.split(/[\s,:"()]+/).some((word) => named.has(word)),
  );
}
