import { Controller, Req } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import {
  ApiRequest,
  Caller,
  HttpError,
  ServesAction,
  type Action,
  type AuthenticatedRequest,
} from '@umbra/service';
import {
  responseAt,
  withLaterScore,
  type ProgramVersion,
  type Session,
  type SessionView,
} from '@umbra/session-record';
import { SessionCommandHandler } from './session-command.handler';

@Controller()
export class RevisionsController {
  constructor(private readonly sessions: SessionCommandHandler) {}

  @ServesAction(routes.scoreResponse)
  score(
    @ApiRequest() { params: { id, position }, body }: Input<typeof routes.scoreResponse>,
    @Req() { caller }: Required<AuthenticatedRequest>,
  ): Action<SessionView> {
    const { score, previous, reason } = body;
    const mayChange = caller.role !== 'delivery';
    return this.sessions.action(
      id,
      { type: 'ScoreResponse', position, score, reason, by: caller.id, mayChange },
      {
        check: (session, version) =>
          requireScore(session, version, { position, previous, mayChange }),
      },
    );
  }

  @ServesAction(routes.invalidateSession)
  invalidate(
    @ApiRequest() { params, body }: Input<typeof routes.invalidateSession>,
    @Caller() by: string,
  ): Action<SessionView> {
    return this.sessions.action(params.id, {
      type: 'SetInvalidation',
      invalidated: true,
      ...body,
      by,
    });
  }

  @ServesAction(routes.reinstateSession)
  reinstate(
    @ApiRequest() { params, body }: Input<typeof routes.reinstateSession>,
    @Caller() by: string,
  ): Action<SessionView> {
    return this.sessions.action(params.id, {
      type: 'SetInvalidation',
      invalidated: false,
      ...body,
      by,
    });
  }
}

/** Keeps one marker from overwriting another's score unawares. */
function requireScore(
  session: Session,
  { program }: ProgramVersion,
  {
    position,
    previous: expected,
    mayChange,
  }: { position: number; previous?: number | null; mayChange: boolean },
): void {
  const sent = responseAt(session, position);
  if (expected === undefined || !sent) return;
  // The message would tell a platform what the answer key gave. The command refuses it anyway.
  if (sent.scoredByKey && !mayChange) return;
  const { score } = withLaterScore(session, sent);
  const coded = score === null ? null : score + program.settings.lowestScore;
  if (coded !== expected)
    throw new HttpError(
      412,
      `Nothing was done. Answer ${position} ${expected === null ? 'is no longer pending' : `does not have the score ${expected}`}: it ${coded === null ? 'is pending' : `has the score ${coded}`}.`,
    );
}
