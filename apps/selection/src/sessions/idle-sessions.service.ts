import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { Database } from '@umbra/event-store';
import { Scheduler } from '@umbra/scheduler';
import { Logger } from '@umbra/service';
import { idleSessions } from '@umbra/sessions';
import { DeliveryService } from './delivery.service';

const SWEEP_MS = 5000;
/** After an outage, examinees get this long to come back, or their whole idle time if that is less. */
const GRACE_SECONDS = 15 * 60;

/** Abandons the sessions that have had no event for their idle time, outages not counted. */
@Injectable()
export class IdleSessionsService implements OnApplicationBootstrap {
  constructor(
    private readonly database: Database,
    private readonly delivery: DeliveryService,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
  ) {}

  onApplicationBootstrap(): void {
    this.scheduler.repeat('the search for idle sessions', () => this.abandonIdleSessions(), {
      pauseMs: SWEEP_MS,
    });
  }

  private async abandonIdleSessions(): Promise<void> {
    const grace = { graceSeconds: GRACE_SECONDS, uptimeSeconds: process.uptime() };
    for (const { id, version } of await idleSessions(this.database, grace)) {
      await this.delivery
        .execute(id, { type: 'AbandonSession', reason: 'idle', idleAtVersion: version })
        .catch((err: unknown) =>
          this.logger.warn({ err }, 'an idle session could not be abandoned'),
        );
    }
  }
}
