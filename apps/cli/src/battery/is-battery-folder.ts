import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { BATTERY_FILE } from '@umbra/battery';

/**
 * This function is in a file of its own, so that commands on a single program need not load the
 * other battery commands.
 */
export function isBatteryFolder(folder: string): boolean {
  return existsSync(join(folder, BATTERY_FILE));
}
