import { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { buildDashboard } from './build-dashboard.mjs';
import { bundleWithPackages } from './bundle-packages.mjs';
import { bundle, workersIn } from './bundle.mjs';

// Old chunks would be packed. The projects' own builds, in folders of their own, stay.
mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist'))
  if (!['apps', 'libs', 'migrations'].includes(name)) rmSync(`dist/${name}`, { recursive: true });
await bundleWithPackages(
  {
    umbra: 'apps/cli/src/main.ts',
    library: 'apps/cli/src/library.ts',
    client: 'apps/cli/src/client.ts',
    ...workersIn('apps'),
    ...workersIn('libs'),
  },
  'dist',
);
chmodSync('dist/umbra.js', 0o755);
await buildDashboard('dist');
await bundle({ 'package-types': 'tools/package-types.ts' }, '.cache/tools');
await import('../.cache/tools/package-types.js');
