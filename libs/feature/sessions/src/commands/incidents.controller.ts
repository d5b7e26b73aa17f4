import { Controller } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import {
  ApiRequest,
  Caller,
  CallerKey,
  ServesAction,
  type Action,
  type ActionOf,
  type ApiKey,
} from '@umbra/service';
import type { SessionView } from '@umbra/session-record';
import { RoomsService } from '../rooms/rooms.service';
import { ReopeningService } from './reopening.service';
import { SessionCommandHandler } from './session-command.handler';

@Controller()
export class IncidentsController {
  constructor(
    private readonly sessions: SessionCommandHandler,
    private readonly reopening: ReopeningService,
    private readonly rooms: RoomsService,
  ) {}

  @ServesAction(routes.pauseSession)
  pause(
    @ApiRequest() { params, body }: Input<typeof routes.pauseSession>,
    @Caller() by: string,
  ): Action<SessionView> {
    return this.sessions.action(params.id, {
      type: 'PauseSession',
      by,
      reason: body?.reason ?? null,
    });
  }

  @ServesAction(routes.resumeSession)
  resume(
    @ApiRequest() { params, body }: Input<typeof routes.resumeSession>,
    @Caller() by: string,
  ): Action<SessionView> {
    return this.sessions.action(params.id, {
      type: 'ResumeSession',
      by,
      reason: body?.reason ?? null,
    });
  }

  @ServesAction(routes.pauseRoom)
  pauseRoom(
    @ApiRequest() { body }: Input<typeof routes.pauseRoom>,
    @CallerKey() key: ApiKey,
  ): ActionOf<typeof routes.pauseRoom> {
    return this.rooms.action('pause', body, key);
  }

  @ServesAction(routes.resumeRoom)
  resumeRoom(
    @ApiRequest() { body }: Input<typeof routes.resumeRoom>,
    @CallerKey() key: ApiKey,
  ): ActionOf<typeof routes.resumeRoom> {
    return this.rooms.action('resume', body, key);
  }

  @ServesAction(routes.reopenSession)
  reopen(
    @ApiRequest() { params, body }: Input<typeof routes.reopenSession>,
    @Caller() by: string,
  ): Promise<Action<SessionView>> {
    return this.reopening.reopen(params.id, { by, ...body });
  }
}
