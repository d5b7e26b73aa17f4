import { outcomeOf, type Output, type routes } from '@umbra/api';
import type { WarmStart } from '@umbra/assembly';
import type { EventData, NewEvent } from '@umbra/events';

export type RecordedResponse = EventData<'ResponseRecorded'>;
export type Selected = NewEvent<'ItemSelected' | 'FieldTestItemSelected'>['data'];
export type SessionView = Output<typeof routes.getSession>;

/** A session's stream, folded. Loading one never solves. */
export interface Session {
  readonly id: string;
  readonly program: string;
  readonly version: number;
  readonly start: EventData<'SessionStarted'>;
  /** Every item that was handed out. */
  readonly shown: readonly (Pick<Selected, 'itemId' | 'stimulusId'> & {
    /** Null for a field-test item. */ readonly segment: number | null;
  })[];
  readonly responses: readonly RecordedResponse[];
  /** The selection that awaits its response. */
  readonly pending: Selected | null;
  readonly ending: NewEvent<'SessionCompleted' | 'SessionAbandoned'> | null;
  /** Kept in memory only: it is a head start for the solver, and no decision. */
  readonly warmStart: WarmStart | null;
}

export function begin(id: string, program: string, start: Session['start']): Session {
  return {
    id,
    program,
    version: 1,
    start,
    shown: [],
    responses: [],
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
      const { itemId, stimulusId } = event.data;
      const segment = event.type === 'ItemSelected' ? event.data.segment : null;
      return {
        ...session,
        shown: [...session.shown, { itemId, stimulusId, segment }],
        pending: event.data,
      };
    }
    case 'ResponseRecorded':
      return { ...session, responses: [...session.responses, event.data], pending: null };
    case 'SessionCompleted':
    case 'SessionAbandoned':
      return { ...session, pending: null, ending: event };
    default:
      return session;
  }
}

/** With `answered`, the session as it stood just after that response, so a repeat gets the same answer. */
export function viewOf({ id, shown, responses, ending }: Session, answered?: number): SessionView {
  const position = (answered ?? responses.length) + 1;
  if (ending && (answered === undefined || position > shown.length))
    return { id, ...outcomeOf(ending), next: null };
  const { itemId, stimulusId } = shown[position - 1];
  return {
    id,
    status: 'active',
    answered: position - 1,
    result: null,
    next: { position, itemId, stimulusId },
  };
}
