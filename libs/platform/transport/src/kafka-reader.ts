import { DatabaseUnavailableError, type Envelope, type Inbox } from '@umbra/event-store';
import { RETRY_MS } from '@umbra/scheduler';
import type { EachBatchPayload, Consumer as Member } from 'kafkajs';
import { KafkaClient } from './kafka-client';
import type { KafkaFallback } from './kafka-fallback';
import type { KafkaSettings } from './kafka-settings';
import { decode } from './message';
import type { Logger } from './transport';
import { FULL_BATCH, type TransportScheduler } from './transport-scheduler';

/** A member that has not had a heartbeat answered for this long is stuck, and is replaced. */
const SILENCE_MS = 30_000;
const LOCK_RETRY_MS = 20;

interface Dependencies {
  readonly settings: KafkaSettings;
  readonly logger: Logger;
  readonly scheduler: TransportScheduler;
  readonly inbox: Inbox;
  readonly fallback: KafkaFallback;
  readonly compressionRetryMs: number;
}

/** Keeps one consumer in its Kafka group, and passes the messages to its inbox. */
export class KafkaReader {
  private skipsToEnd = false;
  private inboxCall: Promise<unknown> = Promise.resolve();

  constructor(private readonly dependencies: Dependencies) {}

  start(): void {
    const { scheduler, inbox, compressionRetryMs } = this.dependencies;
    scheduler.repeat(`${inbox.consumer.name} Kafka reader`, async () => {
      const codec = await this.readUntilFailure();
      // The log supplies what is skipped. Otherwise these messages would fail until they expire.
      if (codec) this.skipsToEnd = true;
      await scheduler.pause(codec ? compressionRetryMs : RETRY_MS);
    });
  }

  /** One membership of the group. If a compression that cannot be read ended it, this returns its name. */
  private async readUntilFailure(): Promise<string | null> {
    const { settings, logger, scheduler, inbox, fallback } = this.dependencies;
    const client = new KafkaClient(settings, logger);
    const member = client.kafka.consumer({
      groupId: `${settings.topic}.${inbox.consumer.name}`,
      // The least that a broker allows by default, so that a dead member's partitions move soon.
      sessionTimeout: 6000,
      heartbeatInterval: 1500,
      rebalanceTimeout: 15_000,
      maxWaitTimeInMs: 500,
      allowAutoTopicCreation: false,
      retry: { retries: 2, restartOnFailure: () => Promise.resolve(false) },
    });
    const membership = new AbortController();
    const { signal } = membership;
    const ended = new Promise((resolve) => signal.addEventListener('abort', resolve));
    const end = (cause: unknown): void => membership.abort(cause);
    const silence = setTimeout(() => end(new Error('Kafka has stopped answering.')), SILENCE_MS);
    scheduler.signal.addEventListener('abort', end);
    member.on(member.events.CRASH, ({ payload }) => end(payload.error));
    member.on(member.events.HEARTBEAT, () => signal.aborted || silence.refresh());
    member.on(member.events.FETCH, () => signal.aborted || fallback.recordFetch());
    this.join(client, member, signal).catch(end);
    await ended;

    clearTimeout(silence);
    scheduler.signal.removeEventListener('abort', end);
    const codec = unreadableCodec(signal.reason);
    if (!scheduler.signal.aborted)
      fallback.recordFailure(
        codec ? `the Kafka topic is compressed with ${codec}` : 'it cannot read from Kafka',
        signal.reason,
      );
    await client.close(member);
    await this.inboxCall.catch(() => undefined);
    return codec;
  }

  private async join(client: KafkaClient, member: Member, signal: AbortSignal): Promise<void> {
    const { topic } = this.dependencies.settings;
    await client.ensureTopic();
    const offsets = this.skipsToEnd ? await client.endOffsets() : [];
    await member.connect();
    await member.subscribe({ topic, fromBeginning: true });
    signal.throwIfAborted();
    const joined = member.run({ eachBatch: (payload) => this.deliver(payload, signal) });
    for (const { partition, offset } of offsets) member.seek({ topic, partition, offset });
    await joined;
    this.skipsToEnd = false;
  }

  /** Kafka's offset is committed after this returns, and so after the database's checkpoint. */
  private async deliver(payload: EachBatchPayload, signal: AbortSignal): Promise<void> {
    const { inbox, scheduler } = this.dependencies;
    const { topic, partition, messages } = payload.batch;
    const byProgram = new Map<string, Envelope[]>();
    for (const { value, offset } of messages) {
      const envelope = decode(value);
      if (!envelope) {
        const error = `The message at offset ${offset} of ${topic}, partition ${partition}, is not an event.`;
        await this.offer(() => inbox.parkMessage(error).then(() => true), payload, signal);
      } else if (!byProgram.get(envelope.program)?.push(envelope))
        byProgram.set(envelope.program, [envelope]);
    }
    for (const [program, envelopes] of byProgram)
      await this.offer(() => inbox.push(program, envelopes), payload, signal);
    if (messages.length < FULL_BATCH) await scheduler.pause(inbox.consumer.pauseMs);
  }

  /** Calls the inbox until it accepts. The member stays in its group while the database is away. */
  private async offer(
    call: () => Promise<boolean>,
    { heartbeat }: EachBatchPayload,
    signal: AbortSignal,
  ): Promise<void> {
    const { inbox, scheduler, logger } = this.dependencies;
    for (;;) {
      signal.throwIfAborted();
      let pauseMs = LOCK_RETRY_MS;
      try {
        if (await (this.inboxCall = call())) return;
      } catch (err) {
        if (!(err instanceof DatabaseUnavailableError)) {
          // The partition holds other programs too. The log offers these events again, and reports a failure that lasts.
          logger.debug({ err }, `${inbox.consumer.name} leaves a batch to be read from the log`);
          return;
        }
        pauseMs = RETRY_MS;
      }
      await heartbeat();
      await scheduler.pause(pauseMs);
    }
  }
}

/** kafkajs reads only gzip. For another codec it throws an error such as "LZ4 compression not implemented". */
function unreadableCodec(error: unknown): string | null {
  return /(\w+) compression not implemented/.exec(String(error))?.[1].toLowerCase() ?? null;
}
