import { join } from 'node:path';
import { estimateAbility, type Response } from '@umbra/irt';
import { poolGridOf, loadProgram, scoringMethodOf } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { InputError, Problems } from '@umbra/tables';
import { DATA, readFolder, reference } from '@umbra/testing';
import { runOn } from './command';
import {
  BATCH,
  calibrateBatch,
  coverage,
  operationalTests,
  RULES,
  studyFiles,
  type BatchDesign,
  type Outcome,
} from './field-test-study';
import { detail, mean, percent, report } from './report';

const MARKS = [250, 1000];

export async function fieldTest(): Promise<void> {
  const tests = await operationalTests(3000);
  const costs: number[] = [];
  const run = async (batches: number, design: Omit<BatchDesign, 'seed'>): Promise<Outcome[]> => {
    const items = [];
    costs.length = 0;
    for (let batch = 0; batch < batches; batch++) {
      const result = await calibrateBatch(tests, { ...design, seed: `batch ${batch}` });
      items.push(...result.items);
      costs.push(result.msPerUpdate);
    }
    return items;
  };

  const threePl: Outcome[] = [];
  for (const assignment of RULES) threePl.push(...(await run(2, { assignment, marks: MARKS })));
  report(
    `a 3PL item update takes ${mean(costs).toFixed(2)} ms, up to 1,000 responses`,
    'under 1 ms',
    mean(costs) < 1,
  );
  const mixed = await run(2, {
    assignment: 'a-optimal',
    marks: MARKS,
    models: ['1PL', '2PL', 'PC', 'GPC', 'GR'],
  });
  report(
    `an update of the other five models takes ${mean(costs).toFixed(2)} ms`,
    'under 1 ms',
    mean(costs) < 1,
  );

  const sound = [...threePl, ...mixed];
  for (const [name, items] of [
    ['3PL', threePl],
    ['the other models', mixed],
  ] as const) {
    for (const n of [250, 1000]) {
      const covered = coverage(items, n);
      report(
        `${name}, ${n} responses: ${percent(mean(covered))} of ${covered.length} intervals cover`,
        '92 to 98%',
        mean(covered) >= 0.92 && mean(covered) <= 0.98,
      );
    }
  }
  const retracted = sound.filter(({ last }) => last.retraction).length;
  report(
    `${retracted} of ${sound.length} sound items are retracted`,
    'at most 1%',
    retracted <= sound.length / 100,
  );

  for (const assignment of ['random', 'd-optimal', 'a-optimal']) {
    const items = await run(6, {
      assignment,
      marks: [150],
      models: ['3PL', '3PL', '2PL'],
      miskeyEvery: 2,
    });
    reportWrongKeys(
      assignment,
      items.filter(({ miskeyed }) => miskeyed),
    );
  }
  for (const assignment of ['d-optimal', 'a-optimal'])
    for (const concurrency of [1, 2000]) await reportCounts(assignment, concurrency);
}

function reportWrongKeys(assignment: string, miskeyed: readonly Outcome[]): void {
  const caught = (items: readonly Outcome[]): string =>
    `${items.filter(({ last }) => last.retraction).length} of ${items.length}`;
  const usable = miskeyed.filter(({ truth }) => truth.a >= 0.8 && Math.abs(truth.b[0]) <= 1.5);
  report(
    `${assignment}: ${caught(miskeyed)} miskeyed items from the prior are retracted within 150 responses`,
    'all',
    miskeyed.every(({ last }) => last.retraction),
  );
  detail(
    `${caught(usable)} with a >= 0.8 and |b| <= 1.5, after ${mean(usable.map(({ last }) => last.n)).toFixed(0)} responses on average`,
  );
  detail(
    `missed (a, b): ${miskeyed
      .filter(({ last }) => !last.retraction)
      .map(({ truth }) => `${truth.a.toFixed(1)}, ${truth.b[0].toFixed(1)}`)
      .join('; ')}`,
  );
}

async function reportCounts(assignment: string, concurrency: number): Promise<void> {
  const files = studyFiles();
  const {
    tables: [rows],
  } = await runOn(
    'simulate',
    {
      ...files,
      'program.yaml': `${files['program.yaml']}\nfieldTest: { assignment: ${assignment} }`,
    },
    ['--examinees=2000', `--concurrency=${concurrency}`],
    ['field-test.csv'],
  );
  const counts = rows.filter(({ status }) => status !== 'retracted').map(({ n }) => Number(n));
  const share = 6000 / BATCH;
  report(
    `${assignment}, concurrency ${concurrency}: items get ${Math.min(...counts)} to ${Math.max(...counts)} responses, of an even share of ${share}`,
    'none under half',
    Math.min(...counts) >= share / 2,
  );
}

export async function pilotItems(): Promise<void> {
  const folder = join(DATA, 'credential');
  const {
    tables: [rows],
    seconds,
  } = await runOn('analyze', folder, [join(folder, 'responses.csv')], ['field-test.csv']);
  report(`analyze takes ${seconds.toFixed(1)} s on the real exam`, 'under 30 s', seconds < 30);
  const { items } = reference('credential-pilot') as {
    items: (Record<'n' | 'a' | 'b' | 'a_sd' | 'b_sd', number> & { item_id: string })[];
  };
  const distances = items.flatMap((exact) => {
    const row = rows.find(({ item_id }) => item_id === exact.item_id) ?? {};
    if (row.status !== 'retracted')
      return (['a', 'b'] as const).map(
        (key) => Math.abs(Number(row[key]) - exact[key]) / exact[`${key}_sd`],
      );
    detail(`${exact.item_id} is retracted at ${row.n} responses. ${row.reason}`);
    return [];
  });
  report(
    `${distances.length / 2} pilot items end within ${Math.max(...distances).toFixed(2)} posterior SD of the exact values`,
    '0.3, for at least 27 items',
    Math.max(...distances) <= 0.3 && distances.length >= 2 * 27,
  );
  const leftOut = rows.flatMap(({ item_id: id, status, n }) =>
    status === 'retracted'
      ? []
      : [Number(items.find(({ item_id }) => item_id === id)?.n) - Number(n)],
  );
  report(
    `An item leaves out at most ${Math.max(...leftOut)} of its responses`,
    '1',
    leftOut.every((count) => count === 0 || count === 1),
  );
}

/** From cold tables, over tests of 30 random items. */
export async function bayesUpdate(): Promise<void> {
  for (const [integration, tests] of [
    ['grid', 1000],
    ['gibbs', 20],
  ] as const) {
    const problems = new Problems();
    const program = await loadProgram(
      readFolder(join(DATA, 'bayes')),
      [{ path: ['estimator'], value: { interim: 'bayes', integration } }],
      problems,
    );
    if (!program) throw new InputError(problems.all);
    const [grid, scoring, random] = [
      poolGridOf(program),
      scoringMethodOf(program, 'interim'),
      seededRandom('bayes'),
    ];
    const started = performance.now();
    for (let test = 0; test < tests; test++) {
      const responses: Response[] = [];
      while (responses.length < 30) {
        responses.push({
          item: Math.floor(random() * program.items.length),
          score: Number(random() < 0.6),
        });
        estimateAbility(grid, responses, scoring);
      }
    }
    const each = (performance.now() - started) / (30 * tests);
    if (integration === 'grid')
      report(`a bayes ability update takes ${each.toFixed(3)} ms`, 'under 1 ms', each < 1);
    else detail(`${each.toFixed(1)} ms by the Gibbs sampler`);
  }
}
