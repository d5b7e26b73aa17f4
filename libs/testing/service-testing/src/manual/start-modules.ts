import type { TestingModuleBuilder } from '@nestjs/testing';
import { BackgroundDatabase, Database, LogNotifications } from '@umbra/event-store';
import { Scheduler } from '@umbra/scheduler';
import { Jobs, Logger, ProcessOptions, Seeds, ThreadPools } from '@umbra/service';
import { Transport } from '@umbra/transport';
import { Registry } from 'prom-client';
import { ADMIN_KEY, DeliveryPlatform } from '../delivery-platform';
import { startServices, type RunningServices, type Services } from '../test-services';
import { drain, register } from './background-work';
import { LastingThreadPools } from './lasting-thread-pools';
import { ManualJobs } from './manual-jobs';
import { ManualScheduler } from './manual-scheduler';
import { ManualTransport } from './manual-transport';
import { followClock } from './test-clock';

let seedsDrawn = 0;
/** The n-th session of a test file has the same seed in every run. */
const COUNTED_SEEDS: Seeds = { next: () => (++seedsDrawn).toString(16).padStart(32, '0') };

/** No consumer listens. And a NOTIFY is a transaction, which could hide newer events from a test. */
class NoNotifications extends LogNotifications {
  override announce(): void {}
}

/**
 * Runs the services for a module test. They answer requests, but do nothing by themselves: the test
 * calls `drain`, `passTime` or `settle`.
 */
export async function startModules(
  services: Services,
  { databaseUrl }: { databaseUrl?: string } = {},
): Promise<RunningServices> {
  // The services read the database's clock as they start, so it must be set to the test's time
  // first.
  if (databaseUrl) await setClockOf(databaseUrl);
  const running = await startServices(services, { databaseUrl, override: withManualWork });
  const { app, url } = running;
  const database = app.get(BackgroundDatabase);
  const endings = [
    await followClock(database),
    register({
      database,
      transport: app.get<Transport, ManualTransport>(Transport),
      jobs: app.get<Jobs, ManualJobs>(Jobs),
      scheduler: app.get<Scheduler, ManualScheduler>(Scheduler),
    }),
  ];
  return {
    ...running,
    platform: new DeliveryPlatform(url, ADMIN_KEY, (check) => drain().then(check)),
    stop: () => {
      for (const end of endings) end();
      return running.stop();
    },
  };
}

async function setClockOf(databaseUrl: string): Promise<void> {
  const database = await Database.open(databaseUrl, { connections: 1 });
  const end = await followClock(database).finally(() => database.close());
  end();
}

function withManualWork(builder: TestingModuleBuilder): TestingModuleBuilder {
  return (
    builder
      .overrideProvider(Transport)
      .useFactory({
        inject: [BackgroundDatabase],
        factory: (database: Database) => new ManualTransport(database),
      })
      .overrideProvider(LogNotifications)
      .useFactory({
        inject: [Database],
        factory: (database: Database) => new NoNotifications(database),
      })
      .overrideProvider(Jobs)
      .useClass(ManualJobs)
      .overrideProvider(Scheduler)
      .useFactory({ inject: [Logger], factory: (logger: Logger) => new ManualScheduler(logger) })
      // Node's own metrics cannot be stopped. Their timers would run on through every later test file.
      .overrideProvider(Registry)
      .useValue(new Registry())
      .overrideProvider(Seeds)
      .useValue(COUNTED_SEEDS)
      .overrideProvider(ThreadPools)
      .useFactory({
        inject: [ProcessOptions],
        factory: (options: ProcessOptions) => new LastingThreadPools(options),
      })
  );
}
