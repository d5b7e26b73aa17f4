// Runs a TypeScript tool: node tools/run.mjs FILE [ARGUMENTS...]
import process from 'node:process';
import { bundle } from './bundle.mjs';

const [entry] = process.argv.splice(2, 1);
const name = entry.replace(/\W+/g, '-');
await bundle({ [name]: entry }, '.cache/tools');
await import(`../.cache/tools/${name}.js`);
