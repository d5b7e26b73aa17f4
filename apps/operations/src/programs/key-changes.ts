import type { EventData } from '@umbra/events';
import { isSameKey } from '@umbra/program';
import { abbreviatedList } from '@umbra/tables';

type Keys = Pick<EventData<'ProgramPublished'>, 'answerKeys'>;

/** Warnings on the operational items whose key differs between two versions. `corrections` are by item id. */
export function describeKeyChanges(
  from: Keys,
  to: Keys,
  corrections: ReadonlyMap<string, EventData<'ItemCorrected'>>,
): string[] {
  const before = new Map(from.answerKeys);
  const changed = (to.answerKeys ?? []).flatMap(([id, key]) => {
    const [old, correction] = [before.get(id), corrections.get(id)];
    if (!old || isSameKey(old, key) || isSameKey(correction?.key, key)) return [];
    return { text: `${id} (from ${old.join(' or ')} to ${key.join(' or ')})`, correction };
  });
  const listOf = (isCorrected: boolean): string =>
    abbreviatedList(
      changed.filter(({ correction }) => !!correction === isCorrected).map(({ text }) => text),
    );
  const [plain, corrected] = [listOf(false), listOf(true)];
  return [
    plain &&
      `The answer key changes for ${plain}. Earlier tests keep their scores. If the old key was wrong, correct the item with rekey.`,
    corrected &&
      `The answer key changes for ${corrected}, but an earlier correction may still change the scores that it gives. For the new key to decide, correct the item with rekey.`,
  ].filter(Boolean);
}
