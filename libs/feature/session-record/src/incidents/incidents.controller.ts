import { Controller } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { ApiRequest, Caller, Serves } from '@umbra/service';
import { RecordCommandHandler } from '../record-command.handler';
import type { SessionView } from '../state/session-view';

@Controller()
export class IncidentsController {
  constructor(private readonly sessions: RecordCommandHandler) {}

  @Serves(routes.pauseSession)
  pause(
    @ApiRequest() { params, body }: Input<typeof routes.pauseSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.execute(params.id, {
      type: 'PauseSession',
      by,
      reason: body?.reason ?? null,
    });
  }

  @Serves(routes.resumeSession)
  resume(
    @ApiRequest() { params, body }: Input<typeof routes.resumeSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.execute(params.id, {
      type: 'ResumeSession',
      by,
      reason: body?.reason ?? null,
    });
  }

  @Serves(routes.reopenSession)
  reopen(
    @ApiRequest() { params, body }: Input<typeof routes.reopenSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.execute(params.id, { type: 'ReopenSession', by, ...body });
  }
}
