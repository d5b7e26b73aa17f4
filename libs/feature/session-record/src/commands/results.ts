import type { EventData, NewEvent } from '@umbra/events';
import { codedScoreProblem } from '@umbra/scoring';
import { itemOf } from '@umbra/session';
import type { ProgramVersion } from '../program-version';
import {
  correctionOf,
  draftAt,
  responseAt,
  withLaterScore,
  type ResultState,
} from '../state/result-state';
import { SessionError } from '../state/session-error';
import { defineCommand, type Decision } from './define-command';
import { withRevision } from './revision';

interface ScoreResponse extends Decision {
  readonly position: number;
  /** Counted from `lowestScore`. */
  readonly score: number;
  /** Without this, only a pending score can be set. */
  readonly mayChange: boolean;
}

/** The commands that change a session's result. They are taken while it runs, and after its end. */
export const resultCommands = {
  ScoreResponse: defineCommand({
    decide: scoreResponse,
    behind: {
      ResponseScored: (data, _, { program }) => ({
        ...data,
        score: data.score + program.settings.lowestScore,
        mayChange: true,
      }),
    },
  }),

  ApplyCorrection: defineCommand<{ readonly correction: EventData<'CorrectionApplied'> }>({
    decide: (session, { correction }) => applyCorrection(session, correction),
    behind: { CorrectionApplied: (correction) => ({ correction }) },
  }),

  SetInvalidation: defineCommand<Decision & { readonly invalidated: boolean }>({
    decide: (session, { invalidated, by, reason }) =>
      invalidated === session.invalidated
        ? []
        : [
            {
              type: invalidated ? 'SessionInvalidated' : 'SessionReinstated',
              data: { by, reason },
            },
          ],
    behind: {
      SessionInvalidated: (data) => ({ ...data, invalidated: true }),
      SessionReinstated: (data) => ({ ...data, invalidated: false }),
    },
  }),
};

/** As `decide` for `ApplyCorrection`, on a session that was read without its selections. */
export function decideCorrection(
  state: ResultState,
  correction: EventData<'CorrectionApplied'>,
  version: ProgramVersion,
): NewEvent[] {
  return withRevision(state, applyCorrection(state, correction), version);
}

function scoreResponse(
  state: ResultState,
  { position, score: coded, mayChange, by, reason }: ScoreResponse,
  version: ProgramVersion,
): NewEvent[] {
  if (draftAt(state, position))
    throw new SessionError(
      'conflict',
      'position',
      `The answer at position ${position} is saved, and may still change. Send it again with its score, or set the score once its stage has been left.`,
    );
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
  // A platform may not learn what the key gave by trying each score.
  if (score === previous && (mayChange || !sent.scoredByKey)) return [];
  if (previous !== null && !mayChange)
    throw new SessionError(
      'forbidden',
      'score',
      `Position ${position} already has a score. Changing it needs a key with the role operations.`,
    );
  return [{ type: 'ResponseScored', data: { position, itemId, score, previous, by, reason } }];
}

/** Corrections can reach a session out of order, and the newest stands. */
function applyCorrection(
  state: ResultState,
  correction: EventData<'CorrectionApplied'>,
): NewEvent[] {
  const { number, itemId, action, parameters, scores, key, by, reason } = correction;
  if ((correctionOf(state, itemId)?.number ?? 0) >= number) return [];
  return [
    {
      type: 'CorrectionApplied',
      data: { number, itemId, action, parameters, scores, key, by, reason },
    },
  ];
}
