import type { Application } from '../lifecycle/application';
import { ApiKeys } from './api-keys';
import { Logger } from '../monitoring/logger';

/** Stores the hash of UMBRA_ADMIN_KEY, and gives the key, if the variable is set. */
export async function adoptAdminKey(app: Application): Promise<string | undefined> {
  const key = process.env.UMBRA_ADMIN_KEY?.trim() || undefined;
  if (!key) return undefined;
  const [keys, logger] = [app.get(ApiKeys), app.get(Logger)];
  await keys.adopt(key);
  if (key.length < 20)
    logger.warn('UMBRA_ADMIN_KEY is short enough to guess. Use 20 or more random characters.');
  if (!(await keys.authenticate(key)))
    logger.warn('UMBRA_ADMIN_KEY has been revoked. Set it to a new value.');
  return key;
}
