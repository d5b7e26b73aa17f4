// Writes the package's type declarations and JSON Schema into dist. The slow part is kept while its sources are unchanged.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { openApiDocument } from '@umbra/api';
import { settingsJsonSchema } from '@umbra/program';

const CACHE = '.cache/types';

const document = JSON.stringify(openApiDocument(''));
const sources = ['library', 'results', 'client'].map((name) => [
  name,
  readFileSync(`apps/cli/src/${name}.ts`, 'utf8'),
]);
const digest = createHash('sha256')
  .update(JSON.stringify([document, sources]))
  .digest('hex');

if (!existsSync(`${CACHE}/${digest}`)) {
  const [{ default: ts }, { default: generate, astToString }] = await Promise.all([
    import('typescript'),
    import('openapi-typescript'),
  ]);
  const texts = sources.map(([name, source]) => [
    name,
    ts.transpileDeclaration(source, {}).outputText,
  ]);
  texts.push([
    'openapi',
    astToString(await generate(document, { silent: true, defaultNonNullable: false })),
  ]);
  rmSync(CACHE, { recursive: true, force: true });
  mkdirSync(`${CACHE}/${digest}`, { recursive: true });
  for (const [name, text] of texts) writeFileSync(`${CACHE}/${digest}/${name}.d.ts`, text);
}
cpSync(`${CACHE}/${digest}`, 'dist', { recursive: true });
writeFileSync('dist/program.schema.json', `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`);
