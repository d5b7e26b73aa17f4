import type { ProgramVersion } from '../program-version';
import type { Session } from '../state/session';

/**
 * The operational items that the test will have whatever is answered: those that it has shown, the
 * one that waits behind a field-test item, and the rest of its stage.
 */
export function committedItems(
  { shown, withdrawn, lastSelection }: Session,
  version: ProgramVersion,
): number[] {
  const next = lastSelection && 'held' in lastSelection ? lastSelection.held : lastSelection;
  const ids = [...shown, ...(next ? [next] : [])].map(({ itemId }) => itemId);
  const kept = ids.filter((id) => !withdrawn.some(({ itemId }) => itemId === id));
  return [...new Set([...version.numbersOf(kept, 'operational'), ...(next?.plan?.stage ?? [])])];
}
