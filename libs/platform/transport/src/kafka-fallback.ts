import type { Backlog } from '@umbra/event-store';
import type { LogFallback } from './subscription';
import type { Logger } from './transport';

/** Lateness is reported for this long after the last late event, so that the report does not flicker. */
const LATENESS_SHOWN_MS = 10_000;
const LATE = 'Kafka is late with its events, or has lost them';

/** Decides when one consumer reads from the log in place of Kafka, and says so. */
export class KafkaFallback implements LogFallback {
  private isConnected = false;
  private failure: { reason: string; error: string } | null = null;
  private lateAt = -Infinity;

  constructor(
    private readonly consumer: string,
    private readonly logger: Logger,
    private readonly lateAfterMs: number,
  ) {}

  get reason(): string | null {
    if (this.failure) return this.failure.reason;
    return performance.now() - this.lateAt < LATENESS_SHOWN_MS ? LATE : null;
  }

  isNeededFor({ seconds }: Backlog): boolean {
    return this.failure !== null || 1000 * seconds > this.lateAfterMs;
  }

  recordUse(): void {
    if (this.failure) return;
    if (!this.reason) this.logger.warn(`${this.consumer} is reading from the log, because ${LATE}`);
    this.lateAt = performance.now();
  }

  recordFailure(reason: string, err: unknown): void {
    const error = String(err);
    if (error !== this.failure?.error)
      this.logger.warn({ err }, `${this.consumer} is reading from the log, because ${reason}`);
    this.failure = { reason, error };
    this.isConnected = false;
  }

  /** Kafka has answered a request for messages, with or without any. */
  recordFetch(): void {
    if (!this.isConnected) this.logger.info(`${this.consumer} is reading from Kafka`);
    this.failure = null;
    this.isConnected = true;
  }
}
