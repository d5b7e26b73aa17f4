import type { Consumer } from '@umbra/event-store';
import { Loops } from './loops';
import { Subscription } from './subscription';
import type { ConsumerStatus, Transport, TransportContext } from './transport';

/** Consumers follow the log itself. */
export class LogTransport implements Transport {
  private readonly loops: Loops;
  private readonly subscriptions: Subscription[] = [];

  constructor(private readonly context: TransportContext) {
    this.loops = new Loops(context);
  }

  subscribe(consumer: Consumer): void {
    const subscription = new Subscription(this.context, this.loops, consumer);
    this.subscriptions.push(subscription);
    subscription.start();
  }

  statuses(): ConsumerStatus[] {
    return this.subscriptions.map((subscription) => subscription.status());
  }

  close(): Promise<void> {
    return this.loops.stop();
  }
}
