import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { HISTORY_LIMITS } from '@umbra/api';
import { scratchFolder, type DeliveryPlatform } from '@umbra/service-testing';
import { DATA, filesOf, readFolder, type Files } from '@umbra/testing';
import { withSystem } from './corrections/system';
import { inLanes } from './examinees';
import { mean, quantile, report } from './report';
import { rowsIn } from './year/files';
import { Staff } from './year/staff';

const STARTS = 500;
const IMPORTED_EXAMINEES = 50_000;
const OTHER_PROGRAMS = 3;

/** How long a start takes in a bank, against the same program by itself, in turns on one server. */
export async function bankStart(): Promise<void> {
  const folder = scratchFolder();
  try {
    await withSystem('examples/arithmetic', join(folder, 'data'), async ({ platform }) => {
      await compare(platform, 'small', readFolder('examples/arithmetic'));
      await compare(platform, 'ela3', readFolder(join(DATA, 'smarter', 'ela3')));
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function compare(platform: DeliveryPlatform, name: string, files: Files): Promise<void> {
  const staff = new Staff(platform);
  const [alone, inBank] = [`${name}-alone`, `${name}-0`];
  const others = Array.from({ length: OTHER_PROGRAMS }, (_, k) => `${name}-${k + 1}`);
  await staff.upload('PUT', alone, '', files);
  for (const program of [inBank, ...others])
    await staff.upload('PUT', program, '', withBank(files, name));
  await importHistory(staff, name, files);

  // A retaker of the bank comes from another of its programs.
  for (const program of [alone, others[0]])
    await inLanes(STARTS, 8, async (k) =>
      platform.take((await platform.start(program, { examineeId: `retaker ${k}` })).body),
    );
  // The first starts of a program load it into the solver's threads.
  for (const program of [alone, inBank])
    await inLanes(50, 8, (k) => platform.start(program, { examineeId: `first ${k}` }));
  await staff.awaitConsumers(alone);

  for (const who of ['newcomer', 'retaker']) {
    const times = new Map<string, number[]>([
      [alone, []],
      [inBank, []],
    ]);
    for (let k = 0; k < STARTS; k++)
      for (const program of k % 2 ? [alone, inBank] : [inBank, alone]) {
        const started = performance.now();
        await staff.send('POST', `programs/${program}/sessions`, { examineeId: `${who} ${k}` });
        times.get(program)?.push(performance.now() - started);
      }
    const [without, within] = [...times.values()].map((all) => ({
      median: quantile(all, 0.5),
      mean: mean(all),
    }));
    const [ratio, ratioOfMeans] = [within.median / without.median, within.mean / without.mean];
    report(
      `${name}, a ${who}: a median of ${within.median.toFixed(2)} ms in a bank and ${without.median.toFixed(2)} alone, ${ratio.toFixed(3)} times; the mean is ${ratioOfMeans.toFixed(3)} times`,
      'at most 1.1 times',
      ratio <= 1.1,
    );
  }
}

function withBank(files: Files, bank: string): Files {
  const settings = files.find(({ name }) => name === 'program.yaml');
  const text = `${Buffer.from(settings?.bytes ?? []).toString()}\nbank: ${bank}\n`;
  return [...files.filter((file) => file !== settings), ...filesOf({ 'program.yaml': text })];
}

async function importHistory(staff: Staff, bank: string, files: Files): Promise<void> {
  const itemIds = rowsIn(files, 'itemattrib.csv')
    .slice(0, 20)
    .map(({ ID }) => ID);
  for (let at = 0; at < IMPORTED_EXAMINEES; at += HISTORY_LIMITS.examinees) {
    const examinees = Array.from({ length: HISTORY_LIMITS.examinees }, (_, k) => ({
      examineeId: `earlier ${at + k}`,
      itemIds,
    }));
    await staff.send('POST', `banks/${bank}/history`, { examinees });
  }
}
