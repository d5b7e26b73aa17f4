import type { ItemParameters } from '@umbra/irt';
import type { RecalibratedItem } from '@umbra/reports';
import { modelScoreOf } from '@umbra/scoring';
import { HttpError } from '@umbra/service';
import type { Correction } from '@umbra/session-record';
import { abbreviatedList } from '@umbra/tables';

/** An item whose estimates a pool may take. */
export interface ChosenItem extends RecalibratedItem {
  readonly parameters: ItemParameters;
  readonly errors: ItemParameters;
}

/** The items with these ids, or else the drifted ones without a problem, in the pool's order. */
export function chosenItems(
  items: readonly RecalibratedItem[],
  itemIds?: readonly string[],
): ChosenItem[] {
  const known = new Set(items.map(({ id }) => id));
  const unknown = itemIds?.filter((id) => !known.has(id)) ?? [];
  if (unknown.length > 0)
    throw HttpError.of(
      422,
      'itemIds',
      `The pool has no item ${abbreviatedList(unknown)}. A field-test item is calibrated as its responses come in.`,
    );
  const wanted = itemIds && new Set(itemIds);
  const chosen = items.filter(
    ({ id, drifted, problem }) => wanted?.has(id) ?? (drifted && !problem),
  );
  if (chosen.length === 0)
    throw new HttpError(422, 'No item that can be updated has drifted. Name the items to update.');
  return chosen.map(({ parameters, errors, ...item }) => {
    if (item.problem || !parameters || !errors)
      throw HttpError.of(
        422,
        'itemIds',
        `"${item.id}" cannot be updated. ${item.problem?.message}`,
      );
    return { ...item, parameters, errors };
  });
}

/** The estimates describe the scores as they were corrected at `asOf`, and no others. */
export function requireNoLaterCorrection(corrections: readonly Correction[], asOf: Date): void {
  const later = corrections.find(({ finished }) => !finished || finished.at > asOf);
  if (later)
    throw new HttpError(
      409,
      `Correction ${later.number}, of "${later.itemId}", had not reached every test when the recalibration ran. Once it has, run a new one.`,
    );
}

/** Under any correction but an exchange of scores, an item's parameters do not describe what counts. */
export function requireOnlyExchangedScores(standing: readonly Correction[]): void {
  const other = standing.find(
    (correction) => !correction.key && modelScoreOf({ score: 0, correction }) === null,
  );
  if (other)
    throw HttpError.of(
      422,
      'itemIds',
      `"${other.itemId}" cannot be updated while correction ${other.number} (${other.action}) decides how it counts.`,
    );
}
