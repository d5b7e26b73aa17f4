import { pathToFileURL } from 'node:url';
import { Test, type TestingModuleBuilder } from '@nestjs/testing';
import { Database } from '@umbra/event-store';
import {
  ApiKeys,
  configureHttp,
  createAdapter,
  listen,
  modulesOf,
  nestOptions,
  type Application,
  type Service,
} from '@umbra/service';
import { pino } from 'pino';
import { ADMIN_KEY, DeliveryPlatform } from './delivery-platform';
import { runCommand, type CommandResult } from './run-command';
import { startTestDatabase } from './test-database';

export type Services = readonly Pick<Service, 'name' | 'module'>[];

export interface RunningServices {
  readonly app: Application;
  readonly url: string;
  /** A client with the admin key. */
  readonly platform: DeliveryPlatform;
  readonly database: Database;
  /** Runs the built command against these services and their database. */
  umbra(...args: string[]): Promise<CommandResult>;
  stop(): Promise<void>;
}

export interface ServicesOptions {
  /** Without it, the services get a new database. */
  readonly databaseUrl?: string;
  readonly override?: (builder: TestingModuleBuilder) => TestingModuleBuilder;
}

/**
 * Runs the services in the test's own process, with their timers and polling, as a system test needs
 * them. Worker threads come from `dist`, so build first.
 */
export async function startServices(
  services: Services,
  { databaseUrl, override = (builder) => builder }: ServicesOptions = {},
): Promise<RunningServices> {
  const postgres = databaseUrl
    ? { url: databaseUrl, stop: async () => {} }
    : await startTestDatabase();
  const logger = pino({ level: process.env.UMBRA_TEST_LOG_LEVEL ?? 'silent' }, process.stderr);
  const options = {
    databaseUrl: postgres.url,
    kafka: null,
    logger,
    buildFolder: pathToFileURL('dist/'),
  };
  let app: Application | undefined;
  const stop = async (): Promise<void> => {
    await app?.close();
    await postgres.stop();
  };
  try {
    const builder = Test.createTestingModule({ imports: modulesOf(services, options) });
    const module = await override(builder).compile();
    app = module.createNestApplication<Application>(createAdapter(logger), nestOptions(logger));
    await configureHttp(app);
    await app.get(ApiKeys).adopt(ADMIN_KEY);
    const url = await listen(app, '127.0.0.1', 0);
    const variables = { UMBRA_URL: url, UMBRA_ADMIN_KEY: ADMIN_KEY, DATABASE_URL: postgres.url };
    return {
      app,
      url,
      platform: new DeliveryPlatform(url),
      database: app.get(Database),
      umbra: (...args) => runCommand(args, { ...process.env, ...variables }),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
