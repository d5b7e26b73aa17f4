import { connect, isIP, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectTls } from 'node:tls';
import kafkajs, { type Admin, type ISocketFactoryArgs, type Kafka, type SeekEntry } from 'kafkajs';
import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';
import type { Logger } from './transport';
import type { KafkaSettings } from './kafka-settings';

// kafkajs 2.2.4 wakes an empty request queue about every millisecond, which costs 5% of a core for each queue.
const { scheduleCheckPendingRequests } = RequestQueue.prototype;
RequestQueue.prototype.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0 || this.throttledUntil > Date.now())
    scheduleCheckPendingRequests.call(this);
};

const PARTITIONS = 6;
const NEW_TOPIC_TRIES = 50;
const NEW_TOPIC_PAUSE_MS = 100;
const DISCONNECT_MS = 2000;
const KEEP_ALIVE_MS = 60_000;

/**
 * A kafkajs client for one attempt. It gives up soon, because the loops around it try again with a
 * new one. Some calls of kafkajs never return when a broker goes away, so this class owns the sockets.
 */
export class KafkaClient {
  readonly kafka: Kafka;
  private readonly sockets = new Set<Socket>();
  private isClosed = false;

  constructor(
    private readonly settings: KafkaSettings,
    logger: Logger,
  ) {
    this.kafka = new kafkajs.Kafka({
      ...settings.connection,
      clientId: 'umbra',
      connectionTimeout: 3000,
      requestTimeout: 20_000,
      retry: { retries: 2, initialRetryTime: 200 },
      socketFactory: (target) => this.openSocket(target),
      logCreator:
        () =>
        ({ namespace, log }) =>
          logger.debug(`Kafka ${namespace}: ${log.message}`),
    });
  }

  /** A topic that exists is left as it is. A new one gets the broker's own replication factor. */
  ensureTopic(): Promise<void> {
    const { topic } = this.settings;
    return this.withAdmin(async (admin) => {
      const exists = async (): Promise<boolean> => (await admin.listTopics()).includes(topic);
      if (await exists()) return;
      // A broker learns of a topic a moment after it is made, and kafkajs's own wait fails in that moment.
      await admin.createTopics({
        topics: [{ topic, numPartitions: PARTITIONS }],
        waitForLeaders: false,
      });
      for (let tries = 0; tries < NEW_TOPIC_TRIES && !(await exists()); tries++)
        await sleep(NEW_TOPIC_PAUSE_MS);
    });
  }

  /** The offset that the next message of each partition will have. */
  endOffsets(): Promise<SeekEntry[]> {
    return this.withAdmin((admin) => admin.fetchTopicOffsets(this.settings.topic));
  }

  /**
   * Gives the producer or consumer `DISCONNECT_MS` to disconnect, and then destroys every socket.
   */
  async close(user: { disconnect(): Promise<void> }): Promise<void> {
    await withDeadline(user.disconnect(), DISCONNECT_MS).catch(() => undefined);
    this.isClosed = true;
    // The error makes kafkajs fail the requests that wait on the socket.
    for (const socket of this.sockets) socket.destroy(new Error('The client has closed.'));
  }

  private async withAdmin<T>(work: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = this.kafka.admin();
    try {
      await admin.connect();
      return await work(admin);
    } finally {
      await admin.disconnect();
    }
  }

  private openSocket({ host, port, ssl, onConnect }: ISocketFactoryArgs): Socket {
    if (this.isClosed) throw new Error('The client has closed.');
    const socket = ssl
      ? connectTls({ host, port, servername: isIP(host) ? undefined : host, ...ssl }, onConnect)
      : connect({ host, port }, onConnect);
    this.sockets.add(socket);
    return socket
      .setKeepAlive(true, KEEP_ALIVE_MS)
      .once('close', () => this.sockets.delete(socket));
  }
}

/** Stops waiting for a call to Kafka when the time is up, or the signal aborts. */
export function withDeadline<T>(
  call: Promise<T>,
  milliseconds: number,
  signal?: AbortSignal,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const stopWatching = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
    };
    const giveUp = (): void => {
      stopWatching();
      reject(new Error('Kafka did not answer in time.'));
    };
    const timer = setTimeout(giveUp, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener('abort', giveUp);
    call.finally(stopWatching).then(resolve, reject);
  });
}
