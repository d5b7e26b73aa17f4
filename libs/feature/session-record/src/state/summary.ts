import { correctionOf, disagreesWithKey, statusOf, type ResultState } from './result-state';

/** What sessions are searched by. An append stores it whenever it changes, so it must not change with each answer. */
export interface SessionSummary {
  readonly programVersion: number;
  readonly status: ReturnType<typeof statusOf>;
  readonly paused: boolean;
  /** It has ended, and its result waits for a pending score. */
  readonly provisional: boolean;
  readonly invalidated: boolean;
  /** The items whose score disagrees with the answer key, and that have no correction. Absent without any. */
  readonly disagreeingItems?: readonly string[];
  /** Present once a response or a saved answer has an option. */
  readonly hasOptions?: true;
  /** Null while the session runs. */
  readonly endingVersion: number | null;
  /** Null once it has ended. */
  readonly idle: ResultState['idle'] | null;
}

export function summaryOf(state: ResultState): SessionSummary {
  const { start, endingVersion, ending, revised, idle, paused, invalidated } = state;
  const disagreeingItems = state.received
    .filter((response) => disagreesWithKey(state, response))
    .map(({ itemId }) => itemId)
    .filter((itemId) => (correctionOf(state, itemId)?.action ?? 'restore') === 'restore');
  return {
    programVersion: start.programVersion,
    status: statusOf(state),
    paused,
    provisional: (revised ?? ending?.data)?.report?.result?.provisional ?? false,
    invalidated,
    ...(disagreeingItems.length > 0 && { disagreeingItems }),
    ...([...state.received, ...state.drafts].some(({ option }) => option) && { hasOptions: true }),
    endingVersion,
    idle: ending ? null : idle,
  };
}
