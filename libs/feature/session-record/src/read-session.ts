import { readResultEvents, readStream, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { evolveResult, initialResultState, type ResultState } from './state/result-state';
import { evolve, initialState, type Session } from './state/session';

/** The session as the log has it, or null if there is none. It reads on from `known`, if that is given. */
export async function readSession(sql: Sql, id: string, known?: Session): Promise<Session | null> {
  let session = known ?? null;
  for (const event of await readStream(sql, streams.session(id), session?.version)) {
    if (session) session = evolve(session, event);
    else if (event.type === 'SessionStarted') session = initialState(id, event.program, event.data);
  }
  return session;
}

export type DatedResultState = ResultState & { readonly startedAt: Date };

/** Only what the sessions' results follow from, in the order of `ids`. An unknown id is passed over. */
export async function readResultStates(
  sql: Sql,
  ids: readonly string[],
): Promise<DatedResultState[]> {
  return (await readResultEvents(sql, ids)).map(
    ({ id, program, start, events, version, startedAt }) => ({
      ...events.reduce(evolveResult, initialResultState(id, program, start)),
      version,
      startedAt,
    }),
  );
}
