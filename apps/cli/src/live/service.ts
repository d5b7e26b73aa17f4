import { getPriority, setPriority } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { DatabaseAway, prepareDatabase } from '@umbra/event-store';
import { createLogger, fromEnvironment, startServer, type Platform } from '@umbra/service';
import { kafkaSettings } from '@umbra/transport';
import { z } from 'zod';
import { PORTS } from '../ports';
import { printTable } from '../print';
import { withLifetime } from './lifetime';
import { adoptAdminKey, databaseUrl, openPlatform, SERVICES } from './system';

const DATABASE_WAIT_SECONDS = 30;

export function runService(
  name: keyof typeof SERVICES,
  { host, port = PORTS[name] }: { host: string; port?: number },
): Promise<void> {
  return withLifetime(async (lifetime, signalled) => {
    const service = SERVICES[name];
    // On a shared machine, a test taker's step comes before a consumer's batch.
    if (name !== 'selection' && name !== 'operations')
      setPriority(Math.min(19, getPriority() + 10));
    const { DATABASE_URL } = fromEnvironment(z.object({ DATABASE_URL: databaseUrl }));
    const kafka = service.consumers.length > 0 ? fromEnvironment(kafkaSettings) : null;
    const platform = openPlatform(
      { databaseUrl: DATABASE_URL, kafka, logger: createLogger(name) },
      lifetime,
    );
    if (!(await Promise.race([untilPrepared(platform), signalled]))) return;
    await adoptAdminKey(platform);

    const server = await startServer(platform, [service], { host, port });
    lifetime.defer(server.close);
    const key = name === 'operations' && (await platform.keys.createFirst());
    printTable([
      ['Address', server.url],
      ...(key ? [['Admin key', `${key}  (keep it: it is not shown again)`] as const] : []),
    ]);
    await signalled;
  });
}

/** A cluster's parts start in any order. */
async function untilPrepared({ database, logger }: Platform): Promise<true> {
  for (let waited = 0; ; waited++) {
    try {
      await prepareDatabase(database);
      return true;
    } catch (error) {
      if (!(error instanceof DatabaseAway) || waited === DATABASE_WAIT_SECONDS) throw error;
      if (waited === 0) logger.warn({ err: error }, 'waiting for the database');
      await setTimeout(1000);
    }
  }
}
