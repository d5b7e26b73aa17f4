import type { Consumer } from '@umbra/event-store';
import { KafkaFallback } from './kafka-fallback';
import { KafkaReader } from './kafka-reader';
import type { KafkaSettings } from './kafka-settings';
import { TransportScheduler } from './transport-scheduler';
import { Relay } from './relay';
import { Subscription } from './subscription';
import type { ConsumerStatus, Transport, TransportContext } from './transport';

export interface KafkaTiming {
  /** An event that Kafka has not delivered by then is read from the log. */
  readonly lateAfterMs?: number;
  /** How long to leave Kafka alone after a message in a compression that kafkajs cannot read. */
  readonly compressionRetryMs?: number;
}

/**
 * Events go through Kafka, and come from the log whenever Kafka fails or is late. Every process that
 * consumes also relays, so the relay is not a single point of failure.
 */
export class KafkaTransport implements Transport {
  private readonly scheduler: TransportScheduler;
  private readonly relay: Relay;
  private readonly subscriptions: Subscription[] = [];

  constructor(
    private readonly context: TransportContext,
    private readonly settings: KafkaSettings,
    private readonly timing: KafkaTiming = {},
  ) {
    this.scheduler = new TransportScheduler(context);
    this.relay = new Relay(context, settings, this.scheduler);
  }

  subscribe(consumer: Consumer): void {
    const { context, settings, scheduler } = this;
    const { lateAfterMs = 3000, compressionRetryMs = 300_000 } = this.timing;
    if (this.subscriptions.length === 0) this.relay.start();

    const subscription = new Subscription(context, scheduler, consumer);
    const fallback = new KafkaFallback(consumer.name, context.logger, lateAfterMs);
    const { inbox } = subscription;
    const { logger } = context;
    this.subscriptions.push(subscription);
    subscription.start(fallback);
    new KafkaReader({ settings, logger, scheduler, inbox, fallback, compressionRetryMs }).start();
  }

  statuses(): ConsumerStatus[] {
    return this.subscriptions.map((subscription) => subscription.status());
  }

  async close(): Promise<void> {
    await this.scheduler.stop();
    await this.relay.disconnect();
  }
}
