import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import {
  append,
  BackgroundDatabase,
  DatabaseUnavailableError,
  readResultWebhooks,
  streamVersion,
  VersionConflictError,
  type ResultWebhookState,
} from '@umbra/event-store';
import { streams, type NewEvent } from '@umbra/events';
import { Jobs, Logger, Readiness, WebhookConnection } from '@umbra/service';
import { countResultsAfter } from '@umbra/sessions';
import { storableText } from '../storable-text';
import { parseCursor } from './cursor';
import { ResultFeedService } from './result-feed.service';
import { retryDelaySeconds } from './retry-delay';

const FIND_PENDING_EVERY_MS = 1000;
const PAGE_SIZE = 100;
/** After this long a job records how far it has come, and gives other programs their turn. */
const TURN_MS = 5000;

interface Task {
  readonly program: string;
}

/**
 * Posts each program's results to its webhook, one after another and at least once. A program has
 * one job at a time. Progress and failures are events, so that they are in every backup.
 */
@Injectable()
export class ResultDeliveryJob implements OnApplicationBootstrap, OnModuleDestroy {
  private failingPrograms: string[] = [];
  private stopping = false;

  constructor(
    private readonly database: BackgroundDatabase,
    private readonly feed: ResultFeedService,
    private readonly jobs: Jobs,
    private readonly logger: Logger,
    readiness: Readiness,
  ) {
    readiness.addWarning(() =>
      this.failingPrograms.length === 0
        ? null
        : `The result webhook of ${this.failingPrograms.join(', ')} is failing. Its results wait, and are tried again. GET /v1/programs/{id}/result-webhook says why.`,
    );
  }

  onApplicationBootstrap(): Promise<void> {
    return this.jobs.runPendingJobs<Task>(
      'result-webhook',
      { everyMs: FIND_PENDING_EVERY_MS, findPending: () => this.findPending() },
      ({ data }) => this.takeTurn(data.program),
    );
  }

  onModuleDestroy(): void {
    this.stopping = true;
  }

  private async findPending(): Promise<[key: string, Task][]> {
    const webhooks = await readResultWebhooks(this.database);
    this.failingPrograms = webhooks.filter(({ failure }) => failure).map(({ program }) => program);
    const pending: [string, Task][] = [];
    for (const { program, after } of webhooks.filter(isDue))
      if ((await countResultsAfter(this.database, program, parseCursor(program, after), 1)) !== 0)
        pending.push([program, { program }]);
    return pending;
  }

  private async takeTurn(program: string): Promise<void> {
    const { generation } = this.database.continuity;
    const state = (await readResultWebhooks(this.database, program)).at(0);
    if (!state?.target || !isDue(state)) return;

    const connection = new WebhookConnection(state.target);
    const outcome = await this.deliver(state, connection).finally(() => connection.close());
    if (!outcome) return;
    const stream = streams.resultWebhook(program);
    try {
      await append(this.database, { program: '', stream, expected: state.version, generation }, [
        outcome,
      ]);
    } catch (error) {
      // The webhook was set or removed meanwhile, and that decides where delivery goes on.
      if (!(error instanceof VersionConflictError)) throw error;
    }
  }

  /** Posts entries until one fails or the turn is over. Gives the event that records it, if anything happened. */
  private async deliver(
    state: ResultWebhookState,
    connection: WebhookConnection,
  ): Promise<NewEvent | null> {
    let { after } = state;
    try {
      const deadline = performance.now() + TURN_MS;
      for await (const entry of this.feed.entriesAfter(state.program, after, PAGE_SIZE)) {
        if (this.stopping || (await this.hasChanged(state))) break;
        const type = messageTypeOf(entry);
        await connection.post(entry.id, { type, timestamp: entry.recordedAt, data: entry });
        after = entry.cursor;
        if (performance.now() > deadline) break;
      }
    } catch (error) {
      if (error instanceof DatabaseUnavailableError) throw error;
      return this.failureAt(after, state, error as NodeJS.ErrnoException);
    }
    return after === state.after ? null : { type: 'ResultsDelivered', data: { after } };
  }

  /** An admin has set or removed the webhook, or another process has taken the job over. */
  private async hasChanged({ program, version }: ResultWebhookState): Promise<boolean> {
    return (await streamVersion(this.database, streams.resultWebhook(program))) !== version;
  }

  private failureAt(
    after: string,
    state: ResultWebhookState,
    error: NodeJS.ErrnoException,
  ): NewEvent {
    // A host whose every address refuses gives an error with a code and no message.
    const message = storableText(error.message || String(error.code));
    const earlier = after === state.after ? state.failure : null;
    const attempts = (earlier?.attempts ?? 0) + 1;
    this.logger.warn({ program: state.program, attempts }, `a result webhook failed: ${message}`);
    const since = earlier?.since ?? new Date().toISOString();
    return { type: 'ResultDeliveryFailed', data: { after, message, attempts, since } };
  }
}

function messageTypeOf({ cause, revision }: { cause: string; revision: number }): string {
  if (cause === 'reopening') return 'result.withdrawn';
  return revision === 1 ? 'result.recorded' : 'result.revised';
}

function isDue({ target, failure, ageSeconds }: ResultWebhookState): boolean {
  return target !== null && (!failure || ageSeconds >= retryDelaySeconds(failure.attempts));
}
