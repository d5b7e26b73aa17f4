import type { NewEvent } from '@umbra/events';
import type { Estimate } from '@umbra/irt';
import {
  allResponses,
  responsesTo,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';
import { deriveEstimate, estimatesAgree } from './estimates';

/**
 * The engine estimates ability after each operational response. A score that changes later may not
 * be in the estimates that are recorded before the next such response: a stage that has been handed
 * out keeps its estimate, and in format 2 so did the step after a field-test item. This remembers
 * the scores as they stood at each moment since that response.
 */
export class ScoresSinceEstimate {
  private earlier: Session['laterScores'][] = [];
  private answered = 0;

  constructor(private readonly version: ProgramVersion) {}

  /** Takes in an event, with the session as it was before it. */
  follow(session: Session, { type }: NewEvent): void {
    if (type === 'ResponseScored') this.earlier.push(session.laterScores);
    const isSelection = type === 'ItemSelected' || type === 'FieldTestItemSelected';
    if (isSelection && this.answeredIn(session) !== this.answered)
      [this.earlier, this.answered] = [[], this.answeredIn(session)];
  }

  /**
   * The session with the scores that the estimate was computed from. If no earlier scores give it,
   * the session is returned as it is.
   */
  behind(estimate: Estimate, session: Session, stage: 'interim' | 'final'): Session {
    if (this.earlier.length === 0 || this.answeredIn(session) !== this.answered) return session;
    const candidates = [
      session,
      ...this.earlier.toReversed().map((scores) => withScores(session, scores)),
    ];
    return (
      candidates.find((one) =>
        estimatesAgree(estimate, deriveEstimate(this.version, one, stage)),
      ) ?? session
    );
  }

  private answeredIn({ responses }: Session): number {
    return responsesTo('operational', responses, this.version).length;
  }
}

function withScores(session: Session, laterScores: Session['laterScores']): Session {
  const then = { ...session, laterScores };
  return { ...then, responses: allResponses(then).slice(0, session.responses.length) };
}
