import { calibration } from '@umbra/calibration-service';
import { exposure } from '@umbra/exposure';
import type { System } from '@umbra/model-test';
import { operations } from '@umbra/operations';
import { security } from '@umbra/security';
import { selection } from '@umbra/selection';
import {
  ADMIN_KEY,
  drain,
  outputOf,
  runCommand,
  settle,
  startModules,
  startTestDatabase,
} from '@umbra/service-testing';

const SERVICES = [selection, exposure, calibration, security, operations];

/** All five services on a new database. Their background work runs only when the test asks for it. */
export async function startSystem(backupFile?: string): Promise<System> {
  const postgres = await startTestDatabase();
  if (backupFile)
    await outputOf(
      runCommand(['import', backupFile], { ...process.env, DATABASE_URL: postgres.url }),
    );
  const { url, database, umbra, stop } = await startModules(SERVICES, {
    databaseUrl: postgres.url,
  });
  return {
    url,
    adminKey: ADMIN_KEY,
    drain,
    settle,
    query: (sql) => database.query(sql),
    umbra: (...args) => outputOf(umbra(...args)),
    restore: startSystem,
    stop: () => stop().then(postgres.stop),
  };
}
