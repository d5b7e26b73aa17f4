import { normalOption } from '@umbra/program';
import type { TakenResponse, TakenTest } from '@umbra/scoring';
import type { ProgramVersion } from '../program-version';
import {
  correctionOf,
  revisionOf,
  statusOf,
  withLaterScore,
  type ResultState,
} from './result-state';

/** When things happened, which the events' data do not say. */
export interface SessionTimes {
  readonly startedAt: Date;
  readonly endedAt: Date | null;
  /** By position. */
  readonly answeredAt: ReadonlyMap<number, Date>;
}

/** The session as an analysis sees it: with its newest scores, its corrections and its saved answers. */
export function takenTestOf(
  state: ResultState & Partial<SessionTimes>,
  version: ProgramVersion,
): TakenTest {
  const { id, start, received, drafts, ending, invalidated, answeredAt } = state;
  const responses = [...received, ...drafts].map((sent): TakenResponse => {
    const correction = correctionOf(state, sent.itemId);
    const { option: asSent, ...response } = withLaterScore(state, sent);
    const option = asSent && normalOption(asSent);
    return {
      ...response,
      ...(option && { option }),
      ...(asSent && asSent !== option && { optionAsSent: asSent }),
      ...version.item(sent.itemId),
      correction: correction?.action === 'restore' ? undefined : correction,
      recordedAt: answeredAt?.get(sent.position),
    };
  });
  return {
    examineeId: start.examineeId,
    sessionId: id,
    version,
    programVersion: version.number,
    status: statusOf(state),
    revision: revisionOf(state) ?? undefined,
    invalidated,
    groups: start.groups ?? undefined,
    prior: start.prior,
    startedAt: state.startedAt,
    endedAt: state.endedAt ?? undefined,
    responses,
    ...(ending?.type === 'SessionAbandoned' && {
      missing: version.numbersOf(ending.data.missing ?? [], 'operational'),
    }),
  };
}
