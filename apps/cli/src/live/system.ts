import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { calibration } from '@umbra/calibration-service';
import { runningDatabaseUrl, startDatabase } from '@umbra/embedded-database';
import { Database, migrate, prepareDatabase } from '@umbra/event-store';
import { exposure } from '@umbra/exposure';
import { operations } from '@umbra/operations';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import { fromEnvironment, Platform, type PlatformOptions } from '@umbra/service';
import { InputError } from '@umbra/tables';
import { z } from 'zod';
import { version } from '../version';
import { withLifetime, type Lifetime } from './lifetime';

export const SERVICES = { selection, exposure, calibration, security, operations };

export const databaseUrl = z
  .string('it is required')
  .regex(/^postgres(ql)?:\/\//, 'it must start with postgres://');

export function externalDatabaseUrl(): string | undefined {
  return fromEnvironment(z.object({ DATABASE_URL: databaseUrl.optional() })).DATABASE_URL;
}

export async function embeddedDatabaseUrl(
  dataDir: string,
  lifetime: Lifetime,
  onTrouble: (message: string) => void,
): Promise<string> {
  const embedded = await startDatabase(dataDir, onTrouble);
  lifetime.defer(embedded.stop);
  return embedded.url;
}

export function openPlatform(
  options: Omit<PlatformOptions, 'version'>,
  lifetime: Lifetime,
): Platform {
  const platform = new Platform({ ...options, version });
  lifetime.defer(() => platform.close());
  return platform;
}

/** Stores UMBRA_ADMIN_KEY's hash, if the variable is set. */
export async function adoptAdminKey({ keys, logger }: Platform): Promise<string | undefined> {
  const key = process.env.UMBRA_ADMIN_KEY?.trim() || undefined;
  if (!key) return undefined;
  await keys.adopt(key);
  if (key.length < 20)
    logger.warn('UMBRA_ADMIN_KEY is short enough to guess. Use 20 or more random characters.');
  if (!(await keys.authenticate(key)))
    logger.warn('UMBRA_ADMIN_KEY has been revoked. Set it to a new value.');
  return key;
}

export interface LogOptions {
  readonly dataDir: string;
  readonly json?: boolean;
}

/** Lends `use` the database: DATABASE_URL, or the embedded one, which is started if no server has it. */
export function withDatabase(
  { dataDir }: LogOptions,
  schema: 'current' | 'any' | 'new',
  use: (database: Database) => Promise<void>,
): Promise<void> {
  return withLifetime(async (lifetime, signalled) => {
    const url =
      externalDatabaseUrl() ??
      (schema === 'new' && !existsSync(join(dataDir, 'connection.json'))
        ? null
        : await runningDatabaseUrl(dataDir)) ??
      (await embeddedDatabaseUrl(dataDir, lifetime, () => undefined));
    const database = new Database(url, { connections: 2, patienceMs: 0 });
    lifetime.defer(() => database.close());
    if (schema === 'new') await migrate(database);
    if (schema !== 'any') await prepareDatabase(database);
    const interrupted = signalled.then(() =>
      Promise.reject(InputError.at({ file: null }, 'Interrupted.')),
    );
    await Promise.race([use(database), interrupted]);
  });
}
