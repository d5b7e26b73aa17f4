import process from 'node:process';
import { demoKey } from './demo-key.mjs';

process.env.UMBRA_ADMIN_KEY = demoKey();
process.env.UMBRA_DATA_DIR ||= '.demo/data';
process.argv.splice(
  2,
  0,
  'serve',
  'examples/literacy',
  '--show-key',
  '--demonstration',
  '--set=exposure.warmUp=100',
);
await import('../dist/umbra.js');
