import { createRequire } from 'node:module';

/** The package imports itself by name, so this works from any folder of the build. */
export const { version } = createRequire(import.meta.url)('umbra-cat/package.json') as {
  version: string;
};
