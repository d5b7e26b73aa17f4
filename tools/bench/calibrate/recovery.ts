import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '@umbra/random';
import { scratchFolder } from '@umbra/service-testing';
import { plainAdaptiveTests, plainBank, plainNormal, type TrueItem } from '@umbra/testing';
import { run } from '../command';
import { detail, mean, percent, report } from '../report';
import { writeLog, writeProgram } from './logs';

interface Study {
  readonly model: '2PL' | '3PL';
  /** What a linked pool holds: the true values, or estimates from 5,000 earlier tests. */
  readonly pool?: 'true' | 'estimated';
  readonly isSkewed?: boolean;
  /** The true values vary as widely as the priors say, which is more than in most pools. */
  readonly isFromPriors?: boolean;
}

interface Estimate {
  readonly id: string;
  readonly n: number;
  readonly parameters: Record<string, number> | null;
  readonly se: Record<string, number> | null;
  readonly drifted: boolean;
}

type Outcome = Estimate & { readonly truth: TrueItem; readonly hasDrifted: boolean };

const RUNS = 12;
const ITEMS = 200;
/** The cap on exposure then gives most items just over 500 responses. */
const TESTS = 3000;
const DESIGN = { length: 30, maxRate: 0.17 };
const DRIFT = 0.5;

async function estimatesOf(...options: string[]): Promise<Estimate[]> {
  return (JSON.parse(await run('calibrate', ...options, '--json')) as { items: Estimate[] }).items;
}

async function replicate(study: Study, seed: number, scratch: string): Promise<Outcome[]> {
  const uniform = seededRandom(JSON.stringify(study), seed);
  const bank = plainBank(ITEMS, [study.model], uniform).map((item) => {
    if (!study.isFromPriors) return item;
    const [a, b, c] = [0.5, 1.5, 0.5].map((sd) => sd * plainNormal(uniform));
    return { ...item, a: Math.exp(a), b: [b], c: 1 / (1 + Math.exp(1.4 - c)) };
  });
  const log = join(scratch, 'log.csv');
  const write = (
    pool: TrueItem[],
    truth: TrueItem[],
    tests: number,
    ability: (z: number) => number,
  ): void => {
    const take = plainAdaptiveTests({ pool, truth }, DESIGN, uniform);
    writeLog(log, bank, tests, () => take(ability(plainNormal(uniform))), uniform);
  };
  const outcomesOf = (estimates: Estimate[], truth: TrueItem[]): Outcome[] =>
    estimates.map((estimate) => {
      const item = bank.findIndex(({ id }) => id === estimate.id);
      return { ...estimate, truth: truth[item], hasDrifted: truth[item] !== bank[item] };
    });
  if (!study.pool) {
    write(bank, bank, TESTS, (z) => z);
    return outcomesOf(await estimatesOf(log, `--model=${study.model}`), bank);
  }

  const folder = join(scratch, 'program');
  rmSync(folder, { recursive: true, force: true });
  let pool = bank;
  if (study.pool === 'true') writeProgram(folder, bank);
  else {
    write(bank, bank, 5000, (z) => z);
    const earlier = await estimatesOf(log, `--model=${study.model}`, `--out=${folder}`);
    pool = bank.map((item) => {
      const {
        a = item.a,
        b = item.b[0],
        c = item.c,
      } = earlier.find(({ id }) => id === item.id)?.parameters ?? {};
      return { ...item, a, b: [b], c };
    });
  }
  // All drift is towards easier, which pulls hardest on the link.
  const truth = bank.map((item, k) => (k % 10 === 0 ? { ...item, b: [item.b[0] - DRIFT] } : item));
  write(
    pool,
    truth,
    TESTS,
    (z) => 0.5 + 1.2 * (study.isSkewed ? (z + 0.15 * (z * z - 1)) / 1.022 : z),
  );
  return outcomesOf(await estimatesOf(log, `--link=${folder}`), truth);
}

function reportOn(name: string, study: Study, outcomes: readonly Outcome[]): void {
  const shareOf = <T>(all: readonly T[], holds: (one: T) => boolean): number =>
    all.filter(holds).length / all.length;
  const common = outcomes.filter(({ n }) => n >= 500);
  const errorsIn = (parameter: 'a' | 'b'): { error: number; se: number }[] =>
    common.flatMap(({ parameters, se, truth }) =>
      parameters && se
        ? { error: parameters[parameter] - [truth[parameter]].flat()[0], se: se[parameter] }
        : [],
    );
  const [[bias, coverage], [biasOfA, coverageOfA]] = (['b', 'a'] as const).map((parameter) => [
    mean(errorsIn(parameter).map(({ error }) => error)),
    shareOf(errorsIn(parameter), ({ error, se }) => Math.abs(error) < 1.96 * se),
  ]);
  report(`${name}: bias of b ${bias.toFixed(3)}`, 'under 0.03', Math.abs(bias) < 0.03);
  report(
    `${name}: intervals for b cover ${percent(coverage)}`,
    '93 to 97%',
    coverage >= 0.93 && coverage <= 0.97,
  );
  if (study.pool) {
    const found = shareOf(
      common.filter(({ hasDrifted }) => hasDrifted),
      ({ drifted }) => drifted,
    );
    const named = shareOf(
      outcomes.filter(({ hasDrifted }) => !hasDrifted),
      ({ drifted }) => drifted,
    );
    report(`${name}: finds ${percent(found)} of the drifted items`, 'at least 90%', found >= 0.9);
    report(`${name}: names ${percent(named)} of the others`, 'at most 2%', named <= 0.02);
  }
  const rmse = Math.sqrt(mean(errorsIn('b').map(({ error }) => error ** 2)));
  detail(
    `${common.length} items with 500 to ${Math.max(...common.map(({ n }) => n))} responses; RMSE of b ${rmse.toFixed(3)}; a has a bias of ${biasOfA.toFixed(3)}, and is covered in ${percent(coverageOfA)}`,
  );
}

const STUDIES: Record<string, Study> = {
  '2PL, no link': { model: '2PL' },
  '2PL, linked': { model: '2PL', pool: 'true' },
  '2PL, linked, skewed': { model: '2PL', pool: 'true', isSkewed: true },
  '2PL, linked to estimates': { model: '2PL', pool: 'estimated' },
  '3PL, no link': { model: '3PL' },
  '3PL, no link, drawn from the priors': { model: '3PL', isFromPriors: true },
  '3PL, linked': { model: '3PL', pool: 'true' },
  '3PL, linked to estimates': { model: '3PL', pool: 'estimated' },
};

/** How well `umbra calibrate` recovers known parameters from adaptive logs, and finds drift. */
export async function calibrationRecovery(): Promise<void> {
  const scratch = scratchFolder();
  try {
    for (const [name, study] of Object.entries(STUDIES)) {
      const outcomes: Outcome[] = [];
      for (let seed = 0; seed < RUNS; seed++)
        outcomes.push(...(await replicate(study, seed, scratch)));
      reportOn(name, study, outcomes);
    }
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
