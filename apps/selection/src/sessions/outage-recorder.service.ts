import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { confirmWritable, Database } from '@umbra/event-store';
import { Scheduler, type RepeatingTask } from '@umbra/scheduler';
import { WriteCheck } from '@umbra/service';

const INTERVAL_MS = 1000;
/** A confirmation that is only this late, with nothing seen to fail, is no sign of an outage. */
const TOLERANCE_SECONDS = 3;

/**
 * Confirms every second that this replica can record answers. An outage cannot be written down
 * while it lasts, so it is the gap between two confirmations.
 */
@Injectable()
export class OutageRecorder implements OnApplicationBootstrap, OnModuleDestroy {
  /** The count of failed statements at the last confirmation. Null at the start and after a failed check. */
  private failuresAtConfirmation: number | null = null;
  private task?: RepeatingTask;

  constructor(
    private readonly database: Database,
    private readonly writeCheck: WriteCheck,
    private readonly scheduler: Scheduler,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    this.task = this.scheduler.repeat('the check for outages', () => this.confirm(), {
      pauseMs: INTERVAL_MS,
      isCheck: true,
    });
    return this.task.firstTurn;
  }

  onModuleDestroy(): void {
    this.task?.stop();
  }

  private async confirm(): Promise<void> {
    const { failures } = this.database.continuity;
    const wasInterrupted = failures !== this.failuresAtConfirmation;
    this.failuresAtConfirmation = null;
    if (await this.writeCheck.problem()) return;
    await confirmWritable(this.database, wasInterrupted ? 0 : TOLERANCE_SECONDS);
    this.failuresAtConfirmation = failures;
  }
}
