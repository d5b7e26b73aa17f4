import { lastEvent, readStream, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import {
  correctionOf,
  standingCorrections,
  type Correction,
  type Corrections,
  type Session,
} from '@umbra/session-record';
import type { ProgramVersions } from '../versions/program-versions';

/**
 * A program's corrections. They are never cached, because an erasure can change a reason that sessions
 * copy. The first read of `itemVersions` is slow, so a caller may say which corrections need them.
 */
export async function readCorrections(
  sql: Sql,
  versions: ProgramVersions,
  program: string,
  needsVersions: (correction: EventData<'ItemCorrected'>) => boolean = () => true,
): Promise<Corrections> {
  const events = await readStream(sql, streams.corrections(program));
  const all: Correction[] = [];
  for (const { type, data, recordedAt: at } of events) {
    if (type === 'ItemCorrected') {
      const itemVersions = needsVersions(data)
        ? await versions.itemVersions(program, data.itemId)
        : [];
      all.push({ ...data, itemVersions, at, finished: null });
    } else if (type === 'CorrectionFinished')
      all[data.number - 1] = { ...all[data.number - 1], finished: { ...data, at } };
  }
  return { version: events.length, all };
}

/**
 * The corrections that a session must take in as it ends. A correction's job reaches the sessions
 * that have been shown the item by then, and this reaches those that get it later.
 */
export async function readDueCorrections(
  sql: Sql,
  versions: ProgramVersions,
  session: Session,
): Promise<Correction[]> {
  const answered = session.received.map(({ itemId }) => itemId);
  const corrections = await readCorrections(
    sql,
    versions,
    session.program,
    ({ itemId, throughVersion }) =>
      answered.includes(itemId) && session.start.programVersion > throughVersion,
  );
  if (!corrections.all.some(({ itemId }) => answered.includes(itemId))) return [];

  const started = await lastEvent(sql, streams.session(session.id), 'SessionStarted');
  const version = await versions.ofSession(session);
  return standingCorrections(
    corrections,
    answered,
    version,
    started?.recordedAt ?? new Date(),
  ).filter(
    // A finished `restore` is recorded only if this session has a correction to undo. The jobs of
    // earlier corrections have ended, so none can add one later.
    ({ action, itemId, finished }) =>
      action !== 'restore' || !finished || correctionOf(session, itemId),
  );
}
