/**
 * Finds a subset of `members` that still conflicts, and from which no member can be dropped.
 * `members` as a whole must conflict. This is QuickXplain (Junker 2004), which needs few solves
 * when the subset is small.
 */
export function minimalConflict<T>(
  members: readonly T[],
  conflicts: (subset: readonly T[]) => boolean,
): T[] {
  const narrow = (kept: readonly T[], grew: boolean, rest: readonly T[]): T[] => {
    if (grew && conflicts(kept)) return [];
    if (rest.length <= 1) return [...rest];
    const first = rest.slice(0, rest.length >> 1);
    const second = rest.slice(rest.length >> 1);
    const ofSecond = narrow([...kept, ...first], true, second);
    return [...narrow([...kept, ...ofSecond], ofSecond.length > 0, first), ...ofSecond];
  };
  return narrow([], false, members);
}
