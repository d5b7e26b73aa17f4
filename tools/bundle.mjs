import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { transformFile } from '@swc/core';
import { build } from 'esbuild';

/** Nest finds a constructor's dependencies by decorator metadata, which esbuild cannot write and swc can. */
const decoratorMetadata = {
  name: 'decorator-metadata',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) =>
      /^\s*@[A-Z]/m.test(readFileSync(path, 'utf8'))
        ? { contents: (await transformFile(path)).code, loader: 'js' }
        : undefined,
    );
  },
};

/** Bundles the project's own code. Packages stay external, unless `options` say otherwise. */
export function bundle(entryPoints, outdir, { plugins = [], ...options } = {}) {
  return build({
    entryPoints,
    outdir,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    sourcemap: true,
    tsconfig: 'tsconfig.base.json',
    plugins: [decoratorMetadata, ...plugins],
    ...options,
  });
}

/** Each `NAME.worker.ts` under the folder, as an entry point that keeps its name. */
export function workersIn(folder) {
  return Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((path) => path.endsWith('.worker.ts'))
      .map((path) => [basename(path, '.ts'), join(folder, path)]),
  );
}
