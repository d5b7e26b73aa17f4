import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { DifReport } from '@umbra/dif';
import type { GroupResult } from '@umbra/forensics';
import type { Report } from '@umbra/simulation';

/**
 * Makes report.html: one self-contained page with the dashboard's charts. The data is embedded as
 * text, never as script.
 */
export async function reportPage(data: {
  title: string;
  runs: readonly { name: string; report: Report }[];
  groups?: readonly GroupResult[];
  dif?: DifReport;
}): Promise<string> {
  const [script, style] = await Promise.all(
    ['report.js', 'report.css'].map((name) =>
      readFile(new URL(`./report/${name}`, import.meta.url), 'utf8'),
    ),
  );
  const code = script.replace(/<(?=!--|\/?script)/gi, '\\x3c');
  const policy = `default-src 'none'; script-src 'sha256-${createHash('sha256').update(code).digest('base64')}'; style-src 'unsafe-inline'; img-src data:`;
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Umbra report</title><link rel="icon" href="data:,"><style>${style}</style></head>
<body><div id="root"></div><noscript>The charts need JavaScript. The same figures are in the CSV files beside this one.</noscript>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${code}</script></body></html>
`;
}
