import type { Consumer } from '@umbra/event-store';
import { TransportScheduler } from './transport-scheduler';
import { Subscription } from './subscription';
import type { ConsumerStatus, Transport, TransportContext } from './transport';

/** Consumers follow the log itself. */
export class LogTransport implements Transport {
  private readonly scheduler: TransportScheduler;
  private readonly subscriptions: Subscription[] = [];

  constructor(private readonly context: TransportContext) {
    this.scheduler = new TransportScheduler(context);
  }

  subscribe(consumer: Consumer): void {
    const subscription = new Subscription(this.context, this.scheduler, consumer);
    this.subscriptions.push(subscription);
    subscription.start();
  }

  statuses(): ConsumerStatus[] {
    return this.subscriptions.map((subscription) => subscription.status());
  }

  close(): Promise<void> {
    return this.scheduler.stop();
  }
}
