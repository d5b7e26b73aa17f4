import { outcomeOf, type Output, type routes } from '@umbra/api';
import type { WarmStart } from '@umbra/assembly';
import type { EventData, NewEvent } from '@umbra/events';
import { PackedLists } from './packed-lists';

export type RecordedResponse = EventData<'ResponseRecorded'>;
export type Selected = NewEvent<'ItemSelected' | 'FieldTestItemSelected'>['data'];
export type SessionView = Output<typeof routes.getSession>;

/** An item that was handed out. */
interface Shown extends Pick<Selected, 'itemId' | 'stimulusId'> {
  /** Null for a field-test item, and until the item's turn has come. */
  readonly segment: number | null;
  /** The last position that was handed out with it. */
  readonly stageEnd: number;
}

/** A session's stream, folded. Loading one never solves. */
export interface Session {
  readonly id: string;
  readonly program: string;
  readonly version: number;
  readonly start: Omit<EventData<'SessionStarted'>, 'ineligible'>;
  readonly ineligible: PackedLists;
  /** By position. */
  readonly shown: readonly Shown[];
  /** By position, up to the first one that is unanswered. The engine has taken these in. */
  readonly responses: readonly RecordedResponse[];
  /** All of them, in the order in which they came. Within a stage, that need not be by position. */
  readonly received: readonly RecordedResponse[];
  /** The first selection that awaits its response. */
  readonly pending: Selected | null;
  readonly ending: NewEvent<'SessionCompleted' | 'SessionAbandoned'> | null;
  /** Kept in memory only: it is a head start for the solver, and no decision. */
  readonly warmStart: WarmStart | null;
}

export function begin(
  id: string,
  program: string,
  { ineligible, ...start }: EventData<'SessionStarted'>,
): Session {
  return {
    id,
    program,
    version: 1,
    start,
    ineligible: new PackedLists(ineligible),
    shown: [],
    responses: [],
    received: [],
    pending: null,
    ending: null,
    warmStart: null,
  };
}

export function evolve(before: Session, event: NewEvent): Session {
  const session = { ...before, version: before.version + 1 };
  switch (event.type) {
    case 'ItemSelected':
    case 'FieldTestItemSelected': {
      const { position, itemId, stimulusId, handed = [] } = event.data;
      const segment = event.type === 'ItemSelected' ? event.data.segment : null;
      const stageEnd = position + handed.length;
      const shown = [
        ...session.shown.slice(0, position - 1),
        { itemId, stimulusId, segment, stageEnd },
        ...handed.map((item) => ({ ...item, segment: null, stageEnd })),
      ];
      const early = responseAt(session, position);
      return early
        ? { ...session, shown, responses: [...session.responses, early] }
        : { ...session, shown, pending: event.data };
    }
    case 'ResponseRecorded': {
      const received = [...session.received, event.data];
      const early =
        session.pending &&
        event.data.position > session.pending.position &&
        event.data.position <= session.shown.length;
      return early
        ? { ...session, received }
        : { ...session, received, responses: [...session.responses, event.data], pending: null };
    }
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return { ...session, pending: null, ending: event };
    default:
      return session;
  }
}

export function responseAt({ received }: Session, position: number): RecordedResponse | undefined {
  return received.find((response) => response.position === position);
}

/** With `after`, the session as it stood just after the response at that position, so a repeat gets the same answer. */
export function viewOf(
  { id, start, shown, received, ending }: Session,
  after?: number,
): SessionView {
  const answered =
    after === undefined
      ? received.length
      : received.findIndex(({ position }) => position === after) + 1;
  const taken = new Set(received.slice(0, answered).map(({ position }) => position));
  let first = 1;
  while (taken.has(first)) first++;
  if (ending && (after === undefined || first > shown.length))
    return { id, ...outcomeOf(ending), next: null, ...(start.wholeStages && { stage: [] }) };

  const stage = shown
    .slice(first - 1, shown[first - 1].stageEnd)
    .map(({ itemId, stimulusId }, k) => ({ position: first + k, itemId, stimulusId }))
    .filter(({ position }) => !taken.has(position));
  return {
    id,
    status: 'active',
    answered,
    result: null,
    next: stage[0],
    ...(start.wholeStages && { stage }),
  };
}
