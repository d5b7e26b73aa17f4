import { readLog, rewindLostCheckpoints, saveCheckpoint, withCheckpoint } from '@umbra/event-store';
import kafkajs, { type Message, type Producer } from 'kafkajs';
import { KafkaClient, withDeadline } from './kafka-client';
import type { KafkaSettings } from './kafka-settings';
import type { TransportScheduler } from './transport-scheduler';
import { encode, MAX_BYTES } from './message';
import type { TransportContext } from './transport';

const NAME = 'relay';
const PAUSE_MS = 300;
const REWIND_EVERY_MS = 3000;
/** Well under the minute for which the database lets a transaction stay idle. */
const DEADLINE_MS = 30_000;

/** Copies the log to Kafka. Any number may run: a program's checkpoint lets one work at a time. */
export class Relay {
  private connection: { client: KafkaClient; producer: Producer } | null = null;

  constructor(
    private readonly context: TransportContext,
    private readonly settings: KafkaSettings,
    private readonly scheduler: TransportScheduler,
  ) {}

  start(): void {
    const { scheduler, context } = this;
    scheduler.follow(NAME, PAUSE_MS, ({ program }) => this.send(program));
    // A checkpoint past the end of the log would keep new events from being sent.
    scheduler.repeat(`${NAME} rewind`, async () => {
      await rewindLostCheckpoints(context.database, NAME);
      await scheduler.pause(REWIND_EVERY_MS);
    });
  }

  async disconnect(): Promise<void> {
    const { connection } = this;
    this.connection = null;
    await connection?.client.close(connection.producer);
  }

  /** Sends the program's next page, and gives its length. A crash after sending sends it again. */
  private async send(program: string): Promise<number> {
    const { topic } = this.settings;
    const { signal } = this.scheduler;
    try {
      const producer = await withDeadline(this.connected(), DEADLINE_MS, signal);
      const sent = await withCheckpoint(
        this.context.database,
        { consumer: NAME, program },
        async (sql, checkpoint) => {
          const page = await readLog(sql, program, checkpoint);
          for (const messages of batches(page.map(encode), program))
            await withDeadline(producer.send({ topic, acks: -1, messages }), DEADLINE_MS, signal);
          if (page.length > 0) await saveCheckpoint(sql, NAME, program, page[page.length - 1]);
          return page.length;
        },
      );
      return sent ?? 0;
    } catch (error) {
      await this.disconnect();
      throw error;
    }
  }

  private async connected(): Promise<Producer> {
    if (this.connection) return this.connection.producer;
    const client = new KafkaClient(this.settings, this.context.logger);
    // Not idempotent: after a failed send, kafkajs reuses sequence numbers. Consumers drop repeats.
    const producer = client.kafka.producer({
      maxInFlightRequests: 1,
      allowAutoTopicCreation: false,
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    });
    this.connection = { client, producer };
    await client.ensureTopic();
    await producer.connect();
    return producer;
  }
}

/** The key keeps a program in one partition, and so in order. */
function* batches(values: readonly Buffer[], key: string): Generator<Message[]> {
  let batch: Message[] = [];
  let bytes = 0;
  for (const value of values) {
    batch.push({ key, value });
    bytes += value.length;
    if (bytes < 2 * MAX_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
