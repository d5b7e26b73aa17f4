import {
  Module,
  type BeforeApplicationShutdown,
  type DynamicModule,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, DiscoveryModule } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  BackgroundDatabase,
  Database,
  openDataSource,
  LogContinuity,
  LogNotifications,
} from '@umbra/event-store';
import { KafkaTransport, LogTransport, Transport } from '@umbra/transport';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { DataSource } from 'typeorm';
import { AccessToken } from './auth/access-token.entity';
import { AccessTokens } from './auth/access-tokens';
import { Consumers } from './consumers/consumers';
import { HeartbeatRecord } from './monitoring/heartbeat.entity';
import { Heartbeat } from './monitoring/heartbeat';
import { AccessGuard } from './auth/access.guard';
import { ProgramScope } from './auth/program-scope';
import { RateLimits } from './auth/rate-limits';
import { ProblemFilter } from './http/problem.filter';
import { StatusController } from './http/status.controller';
import { Jobs } from './jobs/jobs';
import { ApiKeys } from './auth/api-keys';
import { LogWatcher } from './monitoring/log-watcher';
import { Logger } from './monitoring/logger';
import { ConnectionDrain } from './lifecycle/connection-drain';
import { ProcessOptions } from './lifecycle/options';
import { poolSizesOf } from './lifecycle/pool-sizes';
import { Readiness } from './monitoring/readiness';
import { Scheduler } from './monitoring/scheduler';
import { Seeds } from './seeds';
import { WriteCheck } from './monitoring/write-check';
import { SignInLink } from './auth/sign-in-link';
import { ThreadPools } from './jobs/thread-pools';

/** What every service may inject: the database, the transport, jobs, keys, threads, the log and metrics. */
@Module({})
export class InfrastructureModule implements BeforeApplicationShutdown, OnApplicationShutdown {
  constructor(
    private readonly transport: Transport,
    private readonly jobs: Jobs,
    private readonly notifications: LogNotifications,
    private readonly background: BackgroundDatabase,
  ) {}

  static forRoot(options: ProcessOptions): DynamicModule {
    const { databaseUrl, kafka, logger } = options;
    const sizes = poolSizesOf(options.services);
    const continuity = new LogContinuity();
    const shared = [
      { provide: LogContinuity, useValue: continuity },
      { provide: ProcessOptions, useValue: options },
      { provide: Logger, useValue: logger },
      { provide: Registry, useFactory: createRegistry },
      {
        provide: Database,
        inject: [DataSource],
        useFactory: (dataSource: DataSource) => new Database(databaseUrl, dataSource, continuity),
      },
      {
        provide: BackgroundDatabase,
        inject: [DataSource],
        useFactory: ({ options: { entities } }: DataSource) =>
          BackgroundDatabase.open(
            databaseUrl,
            { connections: sizes.background, timeoutMs: 30_000, entities },
            continuity,
          ),
      },
      {
        provide: LogNotifications,
        inject: [Database],
        useFactory: (database: Database) => new LogNotifications(database),
      },
      {
        provide: Transport,
        inject: [BackgroundDatabase, LogNotifications],
        useFactory: (database: BackgroundDatabase, notifications: LogNotifications) => {
          const context = { database, notifications, logger };
          return kafka ? new KafkaTransport(context, kafka) : new LogTransport(context);
        },
      },
      AccessTokens,
      ApiKeys,
      Consumers,
      Heartbeat,
      Jobs,
      RateLimits,
      Readiness,
      Scheduler,
      Seeds,
      SignInLink,
      ThreadPools,
      WriteCheck,
    ];
    return {
      module: InfrastructureModule,
      global: true,
      imports: [
        DiscoveryModule,
        TypeOrmModule.forFeature([AccessToken, HeartbeatRecord]),
        TypeOrmModule.forRootAsync({
          useFactory: () => ({ type: 'postgres', autoLoadEntities: true, toRetry: () => false }),
          dataSourceFactory: (stated) =>
            openDataSource(databaseUrl, {
              connections: sizes.requests,
              entities: stated?.entities,
            }),
        }),
      ],
      controllers: [StatusController],
      providers: [
        ...shared,
        ConnectionDrain,
        LogWatcher,
        ProblemFilter,
        ProgramScope,
        { provide: APP_FILTER, useExisting: ProblemFilter },
        { provide: APP_GUARD, useClass: AccessGuard },
      ],
      exports: shared,
    };
  }

  /** Consumers and jobs stop before any module closes the connections that they use. */
  async beforeApplicationShutdown(): Promise<void> {
    await Promise.allSettled([this.transport.close(), this.jobs.stop()]);
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.jobs.close(), this.notifications.close(), this.background.close()]);
  }
}

function createRegistry(): Registry {
  const register = new Registry();
  collectDefaultMetrics({ register });
  return register;
}
