import type { EventData, NewEvent } from '@umbra/events';
import { codedScoreProblem } from '@umbra/program';
import { itemOf } from '@umbra/session';
import type { ProgramVersion } from '../program-version';
import { currentRevision } from '../state/outcome';
import {
  correctionOf,
  evolveResult,
  responseAt,
  withLaterScore,
  type ResultState,
} from '../state/result-state';
import { SessionError } from '../state/session-error';
import { isNearlyEqual, reportOf } from './report';

interface Decision {
  /** The id of the key that acted. */
  readonly by: string;
  readonly reason: string;
}

export interface ScoreResponse extends Decision {
  readonly type: 'ScoreResponse';
  readonly position: number;
  /** Counted from `lowestScore`. */
  readonly score: number;
  /** Without this, only a pending score can be set. */
  readonly mayChange: boolean;
}

export interface ApplyCorrection {
  readonly type: 'ApplyCorrection';
  readonly correction: EventData<'CorrectionApplied'>;
}

export interface SetInvalidation extends Decision {
  readonly type: 'SetInvalidation';
  readonly invalidated: boolean;
}

/** The commands that change a session's result. They are taken while it runs, and after its end. */
export type ResultCommand = ScoreResponse | ApplyCorrection | SetInvalidation;

type Cause = NewEvent<
  'ResponseScored' | 'CorrectionApplied' | 'SessionInvalidated' | 'SessionReinstated'
>;

const CAUSES = {
  ResponseScored: 'score',
  CorrectionApplied: 'correction',
  SessionInvalidated: 'invalidation',
  SessionReinstated: 'reinstatement',
} as const;

/** Far below any figure that is reported, and far above the rounding of two machines. */
const NO_CHANGE = 1e-9;

/** The event that a command leads to, and the revision that follows from it. There are none if it has already taken effect. */
export function decideResult(
  state: ResultState,
  command: ResultCommand,
  version: ProgramVersion,
): NewEvent[] {
  const cause = causeOf(state, command, version);
  return cause ? [cause, ...revisionAfter(state, cause, version)] : [];
}

function causeOf(
  state: ResultState,
  command: ResultCommand,
  version: ProgramVersion,
): Cause | null {
  switch (command.type) {
    case 'ScoreResponse':
      return scoreResponse(state, command, version);
    case 'ApplyCorrection':
      return applyCorrection(state, command);
    case 'SetInvalidation': {
      const { invalidated, by, reason } = command;
      if (invalidated === state.invalidated) return null;
      return {
        type: invalidated ? 'SessionInvalidated' : 'SessionReinstated',
        data: { by, reason },
      };
    }
  }
}

function scoreResponse(
  state: ResultState,
  { position, score: coded, mayChange, by, reason }: ScoreResponse,
  version: ProgramVersion,
): Cause | null {
  const sent = responseAt(state, position);
  if (!sent)
    throw new SessionError('conflict', 'position', `Position ${position} has no response.`);
  const { itemId, score: previous } = withLaterScore(state, sent);
  const { lowestScore } = version.program.settings;
  const problem = codedScoreProblem(
    itemOf(version.program, version.item(itemId)),
    coded,
    lowestScore,
  );
  if (problem)
    throw new SessionError(
      'invalid',
      'score',
      `Item "${itemId}" cannot have the score ${coded}: ${problem}.`,
    );

  const score = coded - lowestScore;
  if (score === previous) return null;
  if (previous !== null && !mayChange)
    throw new SessionError(
      'forbidden',
      'score',
      `Position ${position} already has a score. Changing it needs a key with the role operations.`,
    );
  return { type: 'ResponseScored', data: { position, itemId, score, previous, by, reason } };
}

/** Corrections can reach a session out of order, and the newest stands. */
function applyCorrection(state: ResultState, { correction }: ApplyCorrection): Cause | null {
  const { number, itemId, action, parameters, scores, by, reason } = correction;
  if ((correctionOf(state, itemId)?.number ?? 0) >= number) return null;
  return {
    type: 'CorrectionApplied',
    data: { number, itemId, action, parameters, scores, by, reason },
  };
}

/** A test that is still running has no result to revise. Its first result takes the cause in. */
function revisionAfter(before: ResultState, cause: Cause, version: ProgramVersion): NewEvent[] {
  const { ending } = before;
  if (!ending) return [];
  const after = evolveResult(before, cause);
  const current = currentRevision({ ...before, ending }, version.program);
  const changesValidity = after.invalidated !== before.invalidated;
  const missing = ending.type === 'SessionAbandoned' ? (ending.data.missing ?? []) : null;
  const report = changesValidity ? current.report : reportOf(after, version, missing);
  if (!changesValidity && isNearlyEqual(report, current.report, NO_CHANGE)) return [];

  const { by, reason } = cause.data;
  return [
    {
      type: 'ResultRevised',
      data: {
        revision: current.revision + 1,
        report,
        invalidated: after.invalidated,
        cause: CAUSES[cause.type],
        ...(cause.type === 'CorrectionApplied' && { correction: cause.data.number }),
        by,
        reason,
      },
    },
  ];
}
