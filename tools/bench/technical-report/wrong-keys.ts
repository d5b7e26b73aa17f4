import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram, overridesFrom } from '@umbra/program';
import { REPORT_JOBS, runReport, type ItemStatistics } from '@umbra/reports';
import { readResponseLog } from '@umbra/response-log';
import { InputError, Problems } from '@umbra/tables';
import { DATA, filesOf, readFolder } from '@umbra/testing';
import { detail, percent, report } from '../report';

const OPTIONS = ['A', 'B', 'C', 'D'];
const SAMPLE_SIZES = [1636, 400, 100];
/** One item in so many has a wrong key at a time. */
const MISKEY_EVERY = 10;

type Keys = readonly (readonly [id: string, key: string])[];

function linesOf(name: string): string[] {
  return readFileSync(join(DATA, 'credential-options', name), 'utf8')
    .trim()
    .split(/\r?\n/);
}

/** The statistics of the real exam's items, when its options are scored by these keys. */
async function itemsUnder(keys: Keys, log: readonly string[]): Promise<ItemStatistics[]> {
  const rowsOf = (letter: string, more = ''): string[] =>
    keys.filter(([id]) => id.startsWith(letter)).map(([id, key]) => `${id},${key}${more}`);
  const files = [
    ...readFolder(join(DATA, 'credential')).filter(({ name }) => /itempool|constraints/.test(name)),
    ...filesOf({
      'itemattrib.csv': ['ID,KEY', ...rowsOf('I')].join('\n'),
      'fieldtest.csv': ['ID,KEY,MODEL', ...rowsOf('P', ',2PL')].join('\n'),
    }),
  ];
  const problems = new Problems();
  const program = await loadProgram(files, overridesFrom({ answerKey: 'KEY' }), problems);
  if (!program) throw new InputError(problems.all);
  const [file] = filesOf({ 'options.csv': log.join('\n') });
  const tests = await readResponseLog(file, program, problems, { fieldTest: true });
  const made = await runReport(REPORT_JOBS['item-statistics'], tests, { program }, {});
  return [...made.items, ...made.fieldTestItems];
}

/** Flags on a real exam's sound items, and how often each distractor is found out when it is made the key. */
export async function wrongKeys(): Promise<void> {
  const keys: Keys = linesOf('key.csv')
    .slice(1)
    .map((line) => line.split(',') as [string, string]);
  const rightKeys = new Map(keys);
  const [header, ...people] = linesOf('options.csv');
  for (const size of SAMPLE_SIZES) {
    const samples = Math.floor(people.length / size);
    const logOf = (sample: number): string[] => [
      header,
      ...people.filter((_, k) => k % samples === sample % samples).slice(0, size),
    ];
    const sound: ItemStatistics[] = [];
    for (let sample = 0; sample < samples; sample++)
      sound.push(...(await itemsUnder(keys, logOf(sample))));
    const flagged = sound.filter(({ likelyKey }) => likelyKey);
    report(
      `${size} examinees: ${flagged.length} of ${sound.length} sound items are flagged`,
      'at most 0.5%',
      flagged.length <= 0.005 * sound.length,
    );

    const planted: ItemStatistics[] = [];
    for (let run = 0; run < MISKEY_EVERY * (OPTIONS.length - 1); run++) {
      const isMiskeyed = (k: number): boolean => k % MISKEY_EVERY === run % MISKEY_EVERY;
      const shift = 1 + Math.floor(run / MISKEY_EVERY);
      const wrong: Keys = keys.map(([id, key], k) => [
        id,
        isMiskeyed(k) ? OPTIONS[(OPTIONS.indexOf(key) + shift) % OPTIONS.length] : key,
      ]);
      const ids = new Set(wrong.filter((_, k) => isMiskeyed(k)).map(([id]) => id));
      planted.push(...(await itemsUnder(wrong, logOf(run))).filter(({ id }) => ids.has(id)));
    }
    for (const [role, letter] of [
      ['scored', 'I'],
      ['pilot', 'P'],
    ]) {
      const own = planted.filter(({ id }) => id.startsWith(letter));
      const named = own.filter(({ likelyKey }) => likelyKey);
      const right = named.filter(({ id, likelyKey }) => likelyKey === rightKeys.get(id)).length;
      detail(
        `wrong keys of ${role} items: the right option is named for ${right} of ${own.length} (${percent(right / own.length)}), and another for ${named.length - right}`,
      );
    }
  }
}
