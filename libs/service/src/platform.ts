import { Database, Wakeups } from '@umbra/event-store';
import { KafkaTransport, LogTransport, type KafkaSettings, type Transport } from '@umbra/transport';
import { pino, type Logger } from 'pino';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { z } from 'zod';
import { AccessTokens } from './access-tokens';
import { fromEnvironment } from './environment';
import { Limits } from './http/limits';
import { Jobs } from './jobs';
import { ApiKeys } from './keys';
import { Pulse } from './pulse';
import { SignInLink } from './sign-in-link';

export interface PlatformOptions {
  readonly databaseUrl: string;
  /** Without it, consumers follow the log. */
  readonly kafka: KafkaSettings | null;
  readonly logger: Logger;
  readonly version: string;
  /** Its traffic is invented, and the dashboard must say so. */
  readonly demonstration?: boolean;
}

/** JSON lines on standard error. */
export function createLogger(service: string): Logger {
  const levels = z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info');
  const level = fromEnvironment(z.object({ UMBRA_LOG_LEVEL: levels })).UMBRA_LOG_LEVEL;
  // A driver's error can carry its whole client, password included, so only these fields pass.
  const err = (error: unknown): object =>
    error instanceof Error
      ? { message: error.message, stack: error.stack }
      : { message: String(error) };
  return pino(
    {
      level,
      base: { service, pid: process.pid },
      serializers: { err },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    process.stderr,
  );
}

/** What every service in a process shares. Nest provides it under this class. */
export class Platform {
  readonly database: Database;
  readonly wakeups: Wakeups;
  readonly transport: Transport;
  readonly jobs: Jobs;
  readonly keys: ApiKeys;
  readonly tokens: AccessTokens;
  readonly limits = new Limits();
  readonly signInLink: SignInLink;
  readonly pulse: Pulse;
  readonly demonstration: boolean;
  readonly logger: Logger;
  readonly version: string;
  readonly metrics = new Registry();
  /** Each gives the reason why the process is not ready, or null. */
  readonly readiness: (() => Promise<string | null> | string | null)[] = [];
  /** For consumers and jobs. */
  readonly background: Database;

  constructor({ databaseUrl, kafka, logger, version, demonstration = false }: PlatformOptions) {
    this.demonstration = demonstration;
    this.logger = logger;
    this.version = version;
    this.database = new Database(databaseUrl);
    this.wakeups = new Wakeups(this.database);
    // Consumers have connections of their own, so that they never keep a test taker waiting.
    this.background = new Database(databaseUrl, { connections: 6, patienceMs: 30_000 });
    const context = { database: this.background, wakeups: this.wakeups, logger };
    this.transport = kafka ? new KafkaTransport(context, kafka) : new LogTransport(context);
    this.jobs = new Jobs(databaseUrl, logger);
    this.keys = new ApiKeys(this.database);
    this.tokens = new AccessTokens(this.database);
    this.signInLink = new SignInLink(this.keys);
    this.pulse = new Pulse(this.database);
    collectDefaultMetrics({ register: this.metrics });
  }

  async close(): Promise<void> {
    this.pulse.stop();
    await Promise.all([this.transport.close(), this.jobs.close()]);
    await this.wakeups.close();
    await Promise.all([this.database.close(), this.background.close()]);
  }
}
