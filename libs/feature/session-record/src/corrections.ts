import type { EventData } from '@umbra/events';
import type { ResponseModel } from '@umbra/irt';
import { isSameKey, type AnswerKey } from '@umbra/program';
import { correctionProblem } from '@umbra/scoring';
import type { ProgramVersion } from './program-version';

/** An item as one version of a program has it. */
export interface ItemVersion {
  readonly version: number;
  readonly parameterKey: string;
  readonly answerKey?: AnswerKey;
  /** The oldest version from which the item has come down to this one without a change of its parameters. */
  readonly unchangedSince: number;
  /** The item as it was before each of the recalibrations that led to these parameters. */
  readonly recalibratedFrom?: readonly Pick<ItemVersion, 'parameterKey' | 'unchangedSince'>[];
}

/** A correction, with what decides which sessions it holds for. */
export interface CorrectionScope extends EventData<'ItemCorrected'> {
  readonly itemVersions: readonly ItemVersion[];
}

export interface Correction extends CorrectionScope {
  readonly at: Date;
  /** Null until it has reached every test. */
  readonly finished: (EventData<'CorrectionFinished'> & { readonly at: Date }) | null;
}

/** A program's corrections, oldest first. */
export interface Corrections {
  /** The version of their stream, which the next append expects. */
  readonly version: number;
  readonly all: readonly Correction[];
}

export function parameterKeyOf({ family, a, b, c, d = 1 }: ResponseModel): string {
  return [family, a, ...b, c, d].join(' ');
}

/**
 * Whether the correction holds in a version. A later version keeps it unless it changes the item's
 * parameters, so that a rollback, a promotion or an unrelated fix cannot undo it. A
 * recalibration estimates an item from its corrected scores, so it ends only a correction that has
 * parameters of its own.
 */
export function holdsIn(correction: CorrectionScope, item: ItemVersion): boolean {
  if (hasUnforeseenKey(correction, item)) return false;
  const earlier = correction.parameters ? [] : (item.recalibratedFrom ?? []);
  return (
    correction.action === 'restore' ||
    [item, ...earlier].some(
      ({ unchangedSince, parameterKey }) =>
        unchangedSince <= correction.throughVersion || parameterKey === correction.parameterKey,
    )
  );
}

/**
 * Whether a version from after a `rekey` gives the item a key that is neither the mended one nor any
 * that it had before. Its options have then changed, and the correction would score them wrongly.
 */
function hasUnforeseenKey(
  { key, throughVersion, itemVersions }: CorrectionScope,
  { version, answerKey }: ItemVersion,
): boolean {
  if (!key || !answerKey || version <= throughVersion || isSameKey(answerKey, key)) return false;
  return !itemVersions.some(
    (earlier) => earlier.version <= throughVersion && isSameKey(earlier.answerKey, answerKey),
  );
}

/** Whether the correction holds for a session. */
export function reaches(
  correction: CorrectionScope,
  version: ProgramVersion,
  startedAt: Date,
): boolean {
  const { itemId, action, startedBefore, itemVersions } = correction;
  const found = version.items.get(itemId);
  if (found?.role !== 'operational') return false;
  if (startedBefore && startedAt >= new Date(startedBefore)) return false;
  const item = version.program.items[found.item];
  const { unchangedSince = version.number, recalibratedFrom } =
    itemVersions.find((one) => one.version === version.number) ?? {};
  return (
    holdsIn(correction, {
      version: version.number,
      unchangedSince,
      recalibratedFrom,
      parameterKey: parameterKeyOf(item),
      answerKey: version.program.answerKeys.get(itemId),
    }) &&
    (action === 'restore' || !correctionProblem(item, correction))
  );
}

/** The newest correction that holds for each of these items. */
export function standingCorrections(
  { all }: Corrections,
  itemIds: readonly string[],
  version: ProgramVersion,
  startedAt: Date,
): Correction[] {
  // One that had been replaced before the version was published does not come back with its parameters.
  const wasReplaced = ({ itemId, number }: Correction): boolean =>
    all.some(
      (newer) =>
        newer.itemId === itemId &&
        newer.number > number &&
        !newer.startedBefore &&
        newer.throughVersion < version.number,
    );
  const holding = all.filter(
    (one) => itemIds.includes(one.itemId) && reaches(one, version, startedAt) && !wasReplaced(one),
  );
  return holding.filter(
    (one, k) => !holding.slice(k + 1).some(({ itemId }) => itemId === one.itemId),
  );
}
