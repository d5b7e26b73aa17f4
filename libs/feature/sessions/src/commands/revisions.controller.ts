import { Controller, Req } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { ApiRequest, Caller, Serves, type AuthenticatedRequest } from '@umbra/service';
import type { SessionView } from '@umbra/session-record';
import { SessionCommandHandler } from './session-command.handler';

@Controller()
export class RevisionsController {
  constructor(private readonly sessions: SessionCommandHandler) {}

  @Serves(routes.scoreResponse)
  score(
    @ApiRequest() { params: { id, position }, body }: Input<typeof routes.scoreResponse>,
    @Req() { caller }: Required<AuthenticatedRequest>,
  ): Promise<SessionView> {
    const mayChange = caller.role !== 'delivery';
    return this.sessions.respond(id, {
      type: 'ScoreResponse',
      position,
      ...body,
      by: caller.id,
      mayChange,
    });
  }

  @Serves(routes.invalidateSession)
  invalidate(
    @ApiRequest() { params, body }: Input<typeof routes.invalidateSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.respond(params.id, {
      type: 'SetInvalidation',
      invalidated: true,
      ...body,
      by,
    });
  }

  @Serves(routes.reinstateSession)
  reinstate(
    @ApiRequest() { params, body }: Input<typeof routes.reinstateSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.respond(params.id, {
      type: 'SetInvalidation',
      invalidated: false,
      ...body,
      by,
    });
  }
}
