import type { WarmStart } from '@umbra/assembly';
import type { EventData, NewEvent } from '@umbra/events';
import { PackedLists } from './packed-lists';
import {
  evolveResult,
  initialResultState,
  responseAt,
  withLaterScore,
  type Ending,
  type RecordedResponse,
  type ResultState,
} from './result-state';

export type RecordedSelection = NewEvent<'ItemSelected' | 'FieldTestItemSelected'>['data'];

/** An item that the platform has been told to show. */
interface ShownItem extends Pick<RecordedSelection, 'itemId' | 'stimulusId'> {
  /** The ability segment that it was chosen in. Null for a field-test item, and until it is the current item. */
  readonly segment: number | null;
  /** The last position of the stage that it was delivered in. */
  readonly stageEnd: number;
}

/** The state of a session, which follows from its events alone. Loading one never runs the solver. */
export interface Session extends ResultState {
  readonly start: Omit<EventData<'SessionStarted'>, 'ineligible'>;
  readonly ineligible: PackedLists;
  /** In order of position. */
  readonly shown: readonly ShownItem[];
  /** In order of position, up to the first unanswered item. These are the ones that the engine knows, with their later scores. */
  readonly responses: readonly RecordedResponse[];
  /** The newest selection, whether it has been answered or not. */
  readonly lastSelection: RecordedSelection | null;
  /** The selection that waits for its response. */
  readonly pending: RecordedSelection | null;
  /** The items that were taken away unscored, oldest first. */
  readonly withdrawn: readonly EventData<'ItemWithdrawn'>[];
  /** The field-test items that were selected once more, because a later item of their stage was withdrawn. */
  readonly reselected: readonly string[];
  /** The position whose item has just been withdrawn, until the next selection. */
  readonly replacing: number | null;
  /** The open items up to this position were on the screen during a pause, or when the session was reopened. */
  readonly interruptedUpTo: number;
  /** How the test stood after its last operational item. Null unless field-test items have followed that. */
  readonly atStop: (Pick<Session, 'responses'> & Pick<RecordedSelection, 'estimate'>) | null;
  /** What the next ending must say of the earlier ones. */
  readonly reopened: Ending['data']['reopened'];
  /** It only makes the next solve faster, so it is kept in memory and is in no event. */
  readonly warmStart: WarmStart | null;
}

/** The state after a session's first event. */
export function initialState(
  id: string,
  program: string,
  { ineligible, ...start }: EventData<'SessionStarted'>,
): Session {
  return {
    ...initialResultState(id, program, start),
    ineligible: new PackedLists(ineligible),
    shown: [],
    responses: [],
    lastSelection: null,
    pending: null,
    withdrawn: [],
    reselected: [],
    replacing: null,
    interruptedUpTo: 0,
    atStop: null,
    reopened: undefined,
    warmStart: null,
  };
}

/** The state after one more event. It refuses nothing, because the event has already happened. */
export function evolve(before: Session, event: NewEvent): Session {
  const session = evolveResult(before, event);
  switch (event.type) {
    case 'ItemSelected':
      return afterSelection({ ...session, replacing: null }, event.data, event.data.segment);
    case 'FieldTestItemSelected': {
      const { held, estimate } = event.data;
      const atStop = session.atStop ?? (held ? null : { responses: session.responses, estimate });
      return afterSelection({ ...session, replacing: null, atStop }, event.data, null);
    }
    case 'ResponseRecorded':
      return afterResponse(session, event.data);
    case 'ItemWithdrawn': {
      const { position } = event.data;
      const withdrawn = [...session.withdrawn, event.data];
      const { pending } = session;
      const stays = pending && 'held' in pending && pending.position < position;
      const reselected = session.reselected.concat(stays ? pending.itemId : []);
      return { ...session, withdrawn, reselected, replacing: position, pending: null };
    }
    case 'SessionPaused':
      return { ...session, interruptedUpTo: session.shown.length };
    case 'SessionReopened':
      return afterReopening(session, before.ending, event.data);
    case 'ResponseScored':
      return {
        ...session,
        responses: session.responses.map((one) => withLaterScore(session, one)),
      };
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return { ...session, pending: null };
    default:
      return session;
  }
}

/** Whether the engine must select an item, or complete the test, before the session can go on. */
export function awaitsSelection({ pending, ending }: Session): boolean {
  return !pending && !ending;
}

function afterReopening(
  session: Session,
  ending: Ending | null,
  { revision, seen = [], seenFieldTest = [] }: EventData<'SessionReopened'>,
): Session {
  if (!ending) return session;
  const { exposure, fieldTest, reopened: earlier } = ending.data;
  const reopened = {
    revision: revision + 1,
    finalSegment: earlier?.finalSegment ?? exposure.finalSegment,
    units: [...new Set([...(earlier?.units ?? []), ...exposure.given.map(({ unit }) => unit)])],
    answeredItemIds: session.received.map(({ itemId }) => itemId),
    unanswered: fieldTest?.unanswered ?? [],
    unselected: fieldTest?.unselected ?? [],
  };
  return {
    ...session,
    start: withSeen(session.start, seen, seenFieldTest),
    reopened,
    pending: session.lastSelection,
    interruptedUpTo: session.shown.length,
  };
}

function withSeen(
  start: Session['start'],
  seen: number[],
  seenFieldTest: number[],
): Session['start'] {
  if (seen.length + seenFieldTest.length === 0) return start;
  const union = (a: number[], b: number[]): number[] => [...new Set([...a, ...b])];
  const { fieldTest } = start;
  return {
    ...start,
    seen: union(start.seen, seen),
    ...(fieldTest && {
      fieldTest: { ...fieldTest, unavailable: union(fieldTest.unavailable, seenFieldTest) },
    }),
  };
}

function afterSelection(
  session: Session,
  selection: RecordedSelection,
  segment: number | null,
): Session {
  const { position, itemId, stimulusId, handed: restOfStage = [] } = selection;
  const stageEnd = position + restOfStage.length;
  const shown = [
    ...session.shown.slice(0, position - 1),
    { itemId, stimulusId, segment, stageEnd },
    ...restOfStage.map((item) => ({ ...item, segment: null, stageEnd })),
  ];
  const early = responseAt(session, position);
  return early
    ? {
        ...session,
        shown,
        lastSelection: selection,
        responses: [...session.responses, withLaterScore(session, early)],
      }
    : { ...session, shown, lastSelection: selection, pending: selection };
}

function afterResponse(session: Session, response: RecordedResponse): Session {
  const { pending, shown, responses } = session;
  const isEarly =
    pending && response.position > pending.position && response.position <= shown.length;
  return isEarly ? session : { ...session, responses: [...responses, response], pending: null };
}
