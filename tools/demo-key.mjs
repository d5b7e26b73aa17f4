import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import process from 'node:process';

/** Umbra stores only a key's hash, so the demonstrations keep their own key, to print it each time. */
export function demoKey() {
  const file = '.demo/admin-key';
  mkdirSync('.demo', { recursive: true, mode: 0o700 });
  if (!existsSync(file))
    writeFileSync(file, `umbra_${randomBytes(32).toString('base64url')}`, { mode: 0o600 });
  return process.env.UMBRA_ADMIN_KEY || readFileSync(file, 'utf8');
}
