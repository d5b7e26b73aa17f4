import { readStream, type Sql, type StoredEvent } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { ResponseModel } from '@umbra/irt';
import { correctionProblem } from '@umbra/program';
import type { ProgramVersion } from '../program-version';

export interface Correction extends EventData<'ItemCorrected'> {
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

/** Reads on from `known`, if that is given. */
export async function readCorrections(
  sql: Sql,
  program: string,
  known: Corrections = { version: 0, all: [] },
): Promise<Corrections> {
  const events = await readStream(sql, streams.corrections(program), known.version);
  if (events.length === 0) return known;
  return { version: known.version + events.length, all: events.reduce(withEvent, known.all) };
}

function withEvent(
  all: readonly Correction[],
  { type, data, recordedAt: at }: StoredEvent,
): readonly Correction[] {
  if (type === 'ItemCorrected') return [...all, { ...data, at, finished: null }];
  if (type !== 'CorrectionFinished') return all;
  return all.map((one) =>
    one.number === data.number ? { ...one, finished: { ...data, at } } : one,
  );
}

export function parameterKeyOf({ family, a, b, c, d = 1 }: ResponseModel): string {
  return [family, a, ...b, c, d].join(' ');
}

/**
 * Whether the correction holds for a session. A later version keeps it unless that version changes
 * the item's parameters, so that a promotion or an unrelated fix cannot undo it.
 */
export function reaches(
  correction: EventData<'ItemCorrected'>,
  version: ProgramVersion,
  startedAt: Date,
): boolean {
  const { itemId, action, startedBefore, throughVersion, parameterKey } = correction;
  const found = version.items.get(itemId);
  if (found?.role !== 'operational') return false;
  if (startedBefore && startedAt >= new Date(startedBefore)) return false;
  const item = version.program.items[found.item];
  const isSameItem = version.number <= throughVersion || parameterKeyOf(item) === parameterKey;
  return action === 'restore' || (isSameItem && !correctionProblem(item, correction));
}

/** The newest correction that holds for each of these items. */
export function standingCorrections(
  { all }: Corrections,
  itemIds: readonly string[],
  version: ProgramVersion,
  startedAt: Date,
): Correction[] {
  const holding = all.filter(
    (one) => itemIds.includes(one.itemId) && reaches(one, version, startedAt),
  );
  return holding.filter(
    (one, k) => !holding.slice(k + 1).some(({ itemId }) => itemId === one.itemId),
  );
}
