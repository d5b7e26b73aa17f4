import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadProgram, poolGridOf, type Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { readResponseLog, type LoggedTest } from '@umbra/response-log';
import { recordedResponses } from '@umbra/scoring';
import { wholeLogOf } from '@umbra/simulation';
import { InputError, Problems } from '@umbra/tables';
import { DATA, readFolder } from '@umbra/testing';
import { detail, report } from './report';
import { Study } from './security-study';

const FOLDER = join(DATA, 'credential');
const ORDERS = 10;

/** The licensure exam. Its log is sorted by score, the weakest first. */
export async function realExam(): Promise<{ program: Program; examinees: LoggedTest[] }> {
  const problems = new Problems();
  const program = await loadProgram(readFolder(FOLDER), [], problems);
  if (!program) throw new InputError(problems.all);
  const log = { name: 'responses.csv', bytes: readFileSync(join(FOLDER, 'responses.csv')) };
  return { program, examinees: await readResponseLog(log, program, problems, { fieldTest: true }) };
}

export function shuffled<T>(values: readonly T[], seed: string): T[] {
  const random = seededRandom(seed);
  return values
    .map((value) => ({ value, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ value }) => value);
}

export async function suspects(): Promise<void> {
  const { program, examinees } = await realExam();
  for (const isWholeLog of [true, false]) {
    detail(isWholeLog ? 'As `analyze` runs the monitors:' : 'As they run live:');
    reportSuspects(program, examinees, isWholeLog);
  }
}

function reportSuspects(program: Program, examinees: LoggedTest[], isWholeLog: boolean): void {
  const suspected = readFileSync(join(FOLDER, 'flagged.csv'), 'utf8').trim().split(/\s+/).slice(1);
  const run = (order: readonly LoggedTest[]): Record<string, number> => {
    const wholeLog = isWholeLog ? wholeLogOf(program, poolGridOf(program), order) : null;
    const study = new Study(program, 'stated', wholeLog?.registry);
    for (const test of order) {
      const named = recordedResponses(test).map((r) => ({ ...r, itemId: program.itemIds[r.item] }));
      study.add({ session: test.examineeId, conduct: null, responses: named });
    }
    const flagged = study.findings.flatMap((f) => (f.subject === 'examinee' ? [f.session] : []));
    const found = flagged.filter((id) => suspected.includes(id));
    // The monitors were designed with the suspects of odd ids in view, and without the even ones.
    const isHeldOut = (id: string): boolean => Number(id) % 2 === 0;
    return {
      suspects: found.length,
      others: flagged.length - found.length,
      'held-out suspects': found.filter(isHeldOut).length,
      'held-out others': flagged.filter(isHeldOut).length - found.filter(isHeldOut).length,
      'item alerts': study.count('item'),
      'leak alerts': study.count('compromise'),
    };
  };

  const runs = Array.from({ length: ORDERS }, (_, k) => run(shuffled(examinees, `order ${k}`)));
  const rangeOf = (key: string): number[] =>
    [Math.min, Math.max].map((pick) => pick(...runs.map((counts) => counts[key])));
  const [found, others] = [rangeOf('suspects'), rangeOf('others')];
  report(
    `in ${ORDERS} random orders, ${found.join(' to ')} of the ${suspected.length} suspects are flagged`,
    'at least 18',
    found[0] >= 18,
  );
  report(`and ${others.join(' to ')} of the others`, 'at most 40', others[1] <= 40);
  for (const key of Object.keys(runs[0]).slice(2)) detail(`${key}: ${rangeOf(key).join(' to ')}`);
  for (const [name, order] of Object.entries({
    weakest: examinees,
    ablest: examinees.toReversed(),
  })) {
    const counts = run(order);
    report(
      `the ${name} first: ${Object.entries(counts)
        .map(([key, count]) => `${count} ${key}`)
        .join(', ')}`,
      'at least 18, and at most 40 others',
      counts.suspects >= 18 && counts.others <= 40,
    );
  }
}
