import { setTimeout } from 'node:timers/promises';
import {
  Database,
  DatabaseUnavailableError,
  prepareDatabase,
  SchemaMismatchError,
} from '@umbra/event-store';
import { kafkaSettings } from '@umbra/transport';
import { z } from 'zod';
import { adoptAdminKey } from '../auth/admin-key';
import { createApplication, listen, type Service } from './application';
import { ConfigurationError, databaseUrlSchema, fromEnvironment } from './environment';
import { ApiKeys } from '../auth/api-keys';
import { withLifetime } from './lifetime';
import { lowerPriority } from './priority';
import { createLogger, type Logger } from '../monitoring/logger';

const DATABASE_WAIT_SECONDS = 30;

/** Runs one service of a cluster, on DATABASE_URL and KAFKA_BROKERS, until a signal stops it. */
export function runService(
  service: Service,
  { host, port = service.defaultPort }: { host: string; port?: number },
): Promise<void> {
  return withLifetime(async (lifetime, signalled) => {
    if (service.background) lowerPriority();
    const { DATABASE_URL: databaseUrl } = fromEnvironment(
      z.object({ DATABASE_URL: databaseUrlSchema }),
    );
    const kafka = service.consumesEvents ? fromEnvironment(kafkaSettings) : null;
    const logger = createLogger(service.name);
    let stopped = false;
    void signalled.then(() => (stopped = true));
    await waitForDatabase(databaseUrl, logger, () => stopped);
    if (stopped) return;

    const app = await createApplication([service], { databaseUrl, kafka, logger });
    lifetime.defer(() => app.close());
    await adoptAdminKey(app);
    const url = await listen(app, host, port);
    // Keys are managed through operations, so it is the one to make the first.
    const key = service.name === 'operations' && (await app.get(ApiKeys).createFirst());
    process.stdout.write(
      key
        ? `Address    ${url}\nAdmin key  ${key}  (keep it: it is not shown again)\n`
        : `Address  ${url}\n`,
    );
    await signalled;
  });
}

/** All that a service's `main.ts` does. It takes its address from UMBRA_HOST and UMBRA_PORT. */
export async function serviceMain(service: Service): Promise<void> {
  try {
    const { UMBRA_HOST: host, UMBRA_PORT: port } = fromEnvironment(
      z.object({
        UMBRA_HOST: z.string().default('127.0.0.1'),
        UMBRA_PORT: z.coerce.number().int().min(0).max(65_535).optional(),
      }),
    );
    await runService(service, { host, port });
  } catch (error) {
    if (!isStartUpError(error)) throw error;
    process.stderr.write(`error: ${error.message}\n`);
    process.exitCode = 1;
  }
}

/** Whether the error's message tells an operator what to fix, so that no stack trace is needed. */
export function isStartUpError(error: unknown): error is Error {
  return [ConfigurationError, DatabaseUnavailableError, SchemaMismatchError].some(
    (kind) => error instanceof kind,
  );
}

/** Waits for the database, since the processes of a cluster may start in any order. */
async function waitForDatabase(
  url: string,
  logger: Logger,
  isStopped: () => boolean,
): Promise<void> {
  for (let waited = 0; !isStopped(); waited++) {
    try {
      const database = await Database.open(url, { connections: 1 });
      return await prepareDatabase(database).finally(() => database.close());
    } catch (error) {
      if (!(error instanceof DatabaseUnavailableError) || waited === DATABASE_WAIT_SECONDS)
        throw error;
      if (waited === 0) logger.warn({ err: error }, 'waiting for the database');
      await setTimeout(1000);
    }
  }
}
