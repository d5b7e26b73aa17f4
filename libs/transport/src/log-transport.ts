import type { Consumer } from '@umbra/event-store';
import { Loops } from './loops';
import type { Transport, TransportContext } from './transport';

/** Consumers follow the log itself. */
export class LogTransport implements Transport {
  private readonly loops: Loops;

  constructor(context: TransportContext) {
    this.loops = new Loops(context);
  }

  subscribe(consumer: Consumer): void {
    const inbox = this.loops.inbox(consumer);
    this.loops.follow(consumer.name, consumer.pauseMs, (program) => inbox.pull(program));
  }

  close(): Promise<void> {
    return this.loops.stop();
  }
}
