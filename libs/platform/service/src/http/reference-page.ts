import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';

const START = `SwaggerUIBundle({ url: location.pathname, dom_id: '#reference', validatorUrl: null, defaultModelsExpandDepth: -1 });`;

/** Swagger UI in one page, so that it needs no other open route, and nothing from outside. */
export async function referencePage(): Promise<{ html: string; policy: string }> {
  const { resolve } = createRequire(import.meta.url);
  const [style, library] = await Promise.all(
    ['swagger-ui.css', 'swagger-ui-bundle.js'].map((name) =>
      readFile(resolve(`swagger-ui-dist/${name}`), 'utf8'),
    ),
  );
  const scripts = [library.replace(/<(?=!--|\/?script)/gi, '\\x3c'), START];
  const hashes = scripts.map(
    (script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`,
  );
  return {
    html: `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Umbra API</title><link rel="icon" href="data:,"><style>${style}</style><div id="reference"></div>${scripts.map((script) => `<script>${script}</script>`).join('')}</html>`,
    policy: `default-src 'none'; script-src ${hashes.join(' ')}; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'`,
  };
}
