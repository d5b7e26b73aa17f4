import type { EventData, NewEvent } from '@umbra/events';

export type RecordedResponse = EventData<'ResponseRecorded'>;
export type Ending = NewEvent<'SessionCompleted' | 'SessionAbandoned'>;

/** A correction that has reached a session. */
export type AppliedCorrection = EventData<'CorrectionApplied'> & {
  /** It led to a new revision of the result. */
  readonly revised: boolean;
};

/** The part of a session that its result follows from. It can be loaded without the selections, which are most of the stream. */
export interface ResultState {
  readonly id: string;
  readonly program: string;
  /** The number of events in its stream. */
  readonly version: number;
  readonly start: Pick<EventData<'SessionStarted'>, 'programVersion' | 'prior' | 'groups'>;
  /** All responses as they were sent, in the order in which they came. Within a stage, that need not be by position. */
  readonly received: readonly RecordedResponse[];
  /** The scores that were settled or changed later, by position. */
  readonly laterScores: Readonly<Record<number, number>>;
  /** The newest correction of each item. */
  readonly corrections: readonly AppliedCorrection[];
  readonly invalidated: boolean;
  readonly ending: Ending | null;
  /** The newest revision after the first, which is in `ending`. */
  readonly revised: EventData<'ResultRevised'> | null;
}

export function initialResultState<Start extends ResultState['start']>(
  id: string,
  program: string,
  start: Start,
): ResultState & { start: Start } {
  return {
    id,
    program,
    version: 1,
    start,
    received: [],
    laterScores: {},
    corrections: [],
    invalidated: false,
    ending: null,
    revised: null,
  };
}

/** The state after one more event. It refuses nothing, because the event has already happened. */
export function evolveResult<State extends ResultState>(before: State, event: NewEvent): State {
  return { ...before, version: before.version + 1, ...changesBy(event, before) };
}

function changesBy(event: NewEvent, state: ResultState): Partial<ResultState> {
  switch (event.type) {
    case 'ResponseRecorded':
      return { received: [...state.received, event.data] };
    case 'ResponseScored':
      return { laterScores: { ...state.laterScores, [event.data.position]: event.data.score } };
    case 'CorrectionApplied': {
      const others = state.corrections.filter(({ itemId }) => itemId !== event.data.itemId);
      return { corrections: [...others, { ...event.data, revised: false }] };
    }
    case 'SessionInvalidated':
    case 'SessionReinstated':
      return { invalidated: event.type === 'SessionInvalidated' };
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return { ending: event };
    case 'SessionReopened':
      return { ending: null, revised: null };
    case 'ResultRevised': {
      const corrections = state.corrections.map((one) =>
        one.number === event.data.correction ? { ...one, revised: true } : one,
      );
      return { revised: event.data, corrections };
    }
    default:
      return {};
  }
}

/** The response as it was sent. */
export function responseAt(
  { received }: ResultState,
  position: number,
): RecordedResponse | undefined {
  return received.find((response) => response.position === position);
}

/** The response with the score that it has now. Corrections of items are not in it. */
export function withLaterScore(
  { laterScores }: ResultState,
  response: RecordedResponse,
): RecordedResponse {
  const score = laterScores[response.position] as number | undefined;
  return score === undefined ? response : { ...response, score };
}

/** All responses in order of position, with the scores that they have now. Those that came before their turn are included. */
export function allResponses(state: ResultState): RecordedResponse[] {
  return state.received
    .map((response) => withLaterScore(state, response))
    .sort((a, b) => a.position - b.position);
}

export function correctionOf(
  { corrections }: ResultState,
  itemId: string,
): AppliedCorrection | undefined {
  return corrections.find((correction) => correction.itemId === itemId);
}
