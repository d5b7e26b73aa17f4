import { Controller, Req } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { ApiRequest, Caller, Serves, type AuthenticatedRequest } from '@umbra/service';
import { RecordCommandHandler } from '../record-command.handler';
import type { SessionView } from '../state/session-view';

@Controller()
export class RevisionsController {
  constructor(private readonly revisions: RecordCommandHandler) {}

  @Serves(routes.scoreResponse)
  score(
    @ApiRequest() { params: { id, position }, body }: Input<typeof routes.scoreResponse>,
    @Req() { caller }: Required<AuthenticatedRequest>,
  ): Promise<SessionView> {
    const mayChange = caller.role !== 'delivery';
    return this.revisions.execute(id, {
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
    return this.revisions.execute(params.id, {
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
    return this.revisions.execute(params.id, {
      type: 'SetInvalidation',
      invalidated: false,
      ...body,
      by,
    });
  }
}
