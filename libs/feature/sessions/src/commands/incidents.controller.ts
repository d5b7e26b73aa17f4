import { Controller } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { ApiRequest, Caller, Serves } from '@umbra/service';
import type { SessionView } from '@umbra/session-record';
import { ReopeningService } from './reopening.service';
import { SessionCommandHandler } from './session-command.handler';

@Controller()
export class IncidentsController {
  constructor(
    private readonly sessions: SessionCommandHandler,
    private readonly reopening: ReopeningService,
  ) {}

  @Serves(routes.pauseSession)
  pause(
    @ApiRequest() { params, body }: Input<typeof routes.pauseSession>,
    @Caller() by: string,
  ): Promise<SessionView> {
    return this.sessions.respond(params.id, {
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
    return this.sessions.respond(params.id, {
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
    return this.reopening.reopen(params.id, { by, ...body });
  }
}
