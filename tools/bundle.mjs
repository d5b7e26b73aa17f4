import { build } from 'esbuild';

/** Bundles the project's own code. Packages stay external, so highs finds its WASM file. */
export function bundle(entryPoints, outdir) {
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
  });
}
