import { createRequire } from 'node:module';

// The bundle lies one folder below package.json.
export const { version } = createRequire(import.meta.url)('../package.json') as { version: string };
