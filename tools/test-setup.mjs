import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import process from 'node:process';

/** Says once which tests cannot run here. In CI none may be skipped. */
export default function announceSkips() {
  const folder = process.env.UMBRA_TEST_DATA ?? '../shared/data';
  const has = (command) => spawnSync(command, ['-version']).status === 0;
  const kafka = has('java') && has('mvn');
  const browser = spawnSync('sh', ['-c', 'command -v chromium'], {
    encoding: 'utf8',
  }).stdout.trim();
  process.env.UMBRA_TEST_KAFKA = kafka ? 'yes' : '';
  process.env.UMBRA_TEST_BROWSER = browser;

  const skips = [
    !existsSync(folder) && `on outside data: ${folder} is absent`,
    !kafka && 'on Kafka: they need Java 17 and Maven',
    !browser && 'in a browser: they need chromium',
  ].filter(Boolean);
  if (skips.length > 0 && process.env.CI === 'true')
    throw new Error(`CI cannot skip the tests ${skips.join('; ')}.`);
  for (const skip of skips) process.stderr.write(`Skipping the tests ${skip}.\n`);
}
