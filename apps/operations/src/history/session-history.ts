import type { Output, routes } from '@umbra/api';
import type { StoredEvent } from '@umbra/event-store';
import { historyTypeOf, staffActionOf } from '@umbra/events';
import type { Program } from '@umbra/program';
import { evolveResult, outcomeOf, revisionOf, type ResultState } from '@umbra/session-record';

export type HistoryEntry = Output<typeof routes.getSessionHistory>['history'][number];

type Change = Pick<
  HistoryEntry,
  'type' | 'by' | 'reason' | 'withdrawn' | 'response' | 'correction'
>;

/** One entry for each incident, end and change, with the revision that it led to. */
export function historyOf(
  initial: ResultState,
  events: readonly StoredEvent[],
  program: Program,
  keyNames: ReadonlyMap<string, string>,
): HistoryEntry[] {
  const entries: HistoryEntry[] = [];
  let state = initial;
  for (const event of events) {
    state = evolveResult(state, event);
    const change = changeOf(event, program.settings.lowestScore);
    if (change)
      entries.push({
        ...change,
        ...(historyTypeOf(event.type) && {
          description: staffActionOf(event.type, event.data, event.recordedAt).description,
        }),
        at: event.recordedAt.toISOString(),
        byName: change.by === null ? null : (keyNames.get(change.by) ?? null),
        revision: null,
        outcome: null,
      });
    // An end is a revision of its own. Every other revision directly follows its cause.
    if (change?.type === 'end' || event.type === 'ResultRevised') {
      const cause = entries[entries.length - 1];
      cause.revision = revisionOf(state);
      cause.outcome = outcomeOf(state, program);
    }
  }
  return entries;
}

function changeOf({ type, data }: StoredEvent, lowestScore: number): Change | null {
  switch (type) {
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return { type: 'end', by: null, reason: null };
    case 'ItemWithdrawn': {
      const { position, itemId, by, reason } = data;
      return { type: 'replacement', by, reason, withdrawn: { position, itemId } };
    }
    case 'ResponseScored': {
      const { position, itemId, by, reason } = data;
      const previous = data.previous === null ? null : data.previous + lowestScore;
      const response = { position, itemId, previous, score: data.score + lowestScore };
      return { type: 'score', by, reason, response };
    }
    case 'CorrectionApplied': {
      const { number, itemId, action, parameters, key, by, reason } = data;
      const scores =
        data.scores &&
        Object.fromEntries(data.scores.map((to, from) => [from + lowestScore, to + lowestScore]));
      const correction = { number, itemId, action, parameters, scores, key };
      return { type: 'correction', by, reason, correction };
    }
    default: {
      const name = historyTypeOf(type);
      const { by, reason = null } = data as Pick<Change, 'by'> & Partial<Pick<Change, 'reason'>>;
      return name ? { type: name, by, reason } : null;
    }
  }
}
