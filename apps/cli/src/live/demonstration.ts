import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Lifetime } from './lifetime';

/** About a quarter of an hour of test takers, with something for each view to show. */
const TRAFFIC = [
  '--examinees=2000',
  '--concurrency=24',
  '--rate=70',
  '--leak-best=3',
  '--leak-share=0.4',
  '--rapid-share=0.02',
  '--stage-after=200',
  '--miskey=F04',
];

/** Sends simulated test takers to the example program, from a process of their own. */
export function startDemonstration(
  folder: string,
  url: string,
  key: string,
  lifetime: Lifetime,
): void {
  const child = spawn(
    process.execPath,
    [
      fileURLToPath(new URL('./umbra.js', import.meta.url)),
      'drive',
      folder,
      `--url=${url}`,
      '--patience=5',
      ...TRAFFIC,
    ],
    {
      env: { ...process.env, UMBRA_KEY: key },
      stdio: 'ignore',
    },
  );
  const ended = once(child, 'exit');
  lifetime.defer(async () => {
    child.kill();
    await ended;
  });
}
