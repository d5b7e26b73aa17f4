import { statusOf, type ResultState } from './result-state';

/** What sessions are searched by. An append stores it whenever it changes, so it must not change with each answer. */
export interface SessionSummary {
  readonly programVersion: number;
  readonly status: ReturnType<typeof statusOf>;
  /** Null while the session runs. */
  readonly endingVersion: number | null;
  /** Null once it has ended. */
  readonly idle: ResultState['idle'] | null;
}

export function summaryOf(state: ResultState): SessionSummary {
  const { start, endingVersion, ending, idle } = state;
  return {
    programVersion: start.programVersion,
    status: statusOf(state),
    endingVersion,
    idle: ending ? null : idle,
  };
}
