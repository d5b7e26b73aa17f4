import type { EventData, NewEvent } from '@umbra/events';

export type RecordedResponse = EventData<'ResponseRecorded'>;
export type Ending = NewEvent<'SessionCompleted' | 'SessionAbandoned'>;

/** A correction that has reached a session. */
export type AppliedCorrection = EventData<'CorrectionApplied'> & {
  /** It led to a new revision of the result. */
  readonly revised: boolean;
};

/** All of a session but its selections. They are most of its stream, so readers load this without them. */
export interface ResultState {
  readonly id: string;
  readonly program: string;
  /** The number of events in its stream. */
  readonly version: number;
  readonly start: Omit<
    EventData<'SessionStarted'>,
    'ineligible' | 'excluded' | 'seen' | 'fieldTest'
  >;
  /** All responses as they were sent, in the order in which they came. Within a stage, that need not be by position. */
  readonly received: readonly RecordedResponse[];
  /** With `sessions.wholePassages`, the answers of the current stage, which may still change. */
  readonly drafts: readonly EventData<'AnswerSaved'>[];
  /** The scores that were settled or changed later, by position. */
  readonly laterScores: Readonly<Record<number, number>>;
  /** The newest correction of each item. */
  readonly corrections: readonly AppliedCorrection[];
  readonly invalidated: boolean;
  readonly paused: boolean;
  /** Its pause is that of a whole room. */
  readonly pausedWithRoom: boolean;
  /** How long it may go without an event, and the version of the event that set this. */
  readonly idle: { readonly seconds: number; readonly version: number };
  readonly ending: Ending | null;
  /** The version of that event. */
  readonly endingVersion: number | null;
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
    drafts: [],
    laterScores: {},
    corrections: [],
    invalidated: false,
    paused: false,
    pausedWithRoom: false,
    idle: { seconds: start.idleSeconds, version: 1 },
    ending: null,
    endingVersion: null,
    revised: null,
  };
}

/** The state after one more event. It refuses nothing, because the event has already happened. */
export function evolveResult<State extends ResultState>(before: State, event: NewEvent): State {
  return { ...before, version: before.version + 1, ...changesBy(event, before) };
}

function changesBy(event: NewEvent, state: ResultState): Partial<ResultState> {
  const version = state.version + 1;
  switch (event.type) {
    case 'ResponseRecorded':
      return { received: [...state.received, event.data], drafts: otherDrafts(state, event.data) };
    case 'AnswerSaved':
      return { drafts: [...otherDrafts(state, event.data), event.data] };
    case 'ItemWithdrawn':
      return { drafts: otherDrafts(state, event.data) };
    case 'SessionPaused':
    case 'SessionResumed':
      return {
        paused: event.type === 'SessionPaused',
        pausedWithRoom: event.type === 'SessionPaused' && event.data.room === true,
        idle: { seconds: event.data.idleSeconds, version },
      };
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
      // An ending repeats the invalidation, so that an ended test can be read from its ending on.
      return {
        ending: event,
        endingVersion: version,
        paused: false,
        pausedWithRoom: false,
        invalidated: event.data.invalidated ?? state.invalidated,
      };
    case 'SessionReopened':
      return {
        ending: null,
        endingVersion: null,
        revised: null,
        idle: { seconds: event.data.idleSeconds, version },
      };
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

function otherDrafts(
  { drafts }: ResultState,
  { position }: { position: number },
): ResultState['drafts'] {
  return drafts.length === 0 ? drafts : drafts.filter((draft) => draft.position !== position);
}

export function statusOf({
  ending,
}: Pick<ResultState, 'ending'>): 'active' | 'completed' | 'abandoned' {
  if (!ending) return 'active';
  return ending.type === 'SessionCompleted' ? 'completed' : 'abandoned';
}

/** The number of the newest revision of its result. Null while it runs. */
export function revisionOf({
  ending,
  revised,
}: Pick<ResultState, 'ending' | 'revised'>): number | null {
  return ending && (revised?.revision ?? ending.data.reopened?.revision ?? 1);
}

export function draftAt({ drafts }: ResultState, position: number): RecordedResponse | undefined {
  return drafts.find((draft) => draft.position === position);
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

/** Whether the platform's score, as it stands now, is not the one that the answer key gives the option. */
export function disagreesWithKey(state: ResultState, response: RecordedResponse): boolean {
  if (response.keyScore === undefined) return false;
  const { score } = withLaterScore(state, response);
  return score !== null && score !== response.keyScore;
}
