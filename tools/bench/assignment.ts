import {
  calibrateBatch,
  coverage,
  operationalTests,
  RULES,
  type BatchDesign,
  type Outcome,
  type Test,
} from './field-test-study';
import { detail, mean, percent, report } from './report';

const RESPONSES = 250;
const OPTIMAL_RULES = ['d-optimal', 'a-optimal'];
/** About what a batch uses, so that a rule cannot keep picking the same people. */
const EXAMINEES = 12_000;
/** The mean ability of Smarter Balanced's grade 3 in English, on a prior with a mean of 0. */
const LOW_MEAN = -1.3;
const TARGET_SD = { a: 0.25, b: 0.25 };
const MAX_RESPONSES = 1000;

/** A batch's items under each rule, which all have the same truths. */
type Batch = Record<string, Outcome[]>;
/** A figure of one rule's items. */
type Measure = (items: readonly Outcome[]) => number;

export async function assignment(): Promise<void> {
  const tests = await operationalTests(EXAMINEES);
  await precision(tests, { name: '2PL', model: '2PL', batches: 20, target: 0.83 });
  await precision(tests, { name: '3PL', model: '3PL', batches: 12, target: 0.94 });
  await responsesToTarget(tests);
  await precision(await operationalTests(EXAMINEES, LOW_MEAN), {
    name: `2PL, mean ability ${LOW_MEAN}`,
    model: '2PL',
    batches: 3,
    target: 1,
  });
}

async function precision(
  tests: readonly Test[],
  study: { name: string; model: string; batches: number; target: number },
): Promise<void> {
  const rules = ['random', ...OPTIMAL_RULES];
  const batches = await calibrateBatches(tests, study.batches, rules, {
    models: [study.model],
    marks: [RESPONSES],
  });
  const parameters = study.model === '3PL' ? (['a', 'b', 'c'] as const) : (['a', 'b'] as const);
  const sds = (items: readonly Outcome[]): number[] =>
    parameters.map((key) => rootMeanSquare(items.map(({ last }) => last[key].sd)));
  const rmses = (items: readonly Outcome[]): number[] =>
    parameters.map((key) =>
      rootMeanSquare(
        items.map(({ truth, last }) => last[key].mean - (key === 'b' ? truth.b[0] : truth[key])),
      ),
    );
  const list = (values: number[]): string => values.map((value) => value.toFixed(3)).join(', ');

  for (const rule of rules) {
    const name = `${study.name}, ${rule}`;
    const items = batches.flatMap((batch) => batch[rule]);
    detail(
      `${name}: posterior SD ${list(sds(items))}; RMSE ${list(rmses(items))}; ${items.length} items`,
    );
    const covered = mean(coverage(items, RESPONSES));
    report(
      `${name}: ${percent(covered)} of the intervals cover`,
      '92 to 98%',
      covered >= 0.92 && covered <= 0.98,
    );
    if (rule === 'random') continue;
    const sd = ratioToRandom(batches, rule, (some) => geometricMean(sds(some)));
    report(
      `${name}: ${sd.text} times the posterior SD of random`,
      `at most ${study.target}`,
      sd.ratio <= study.target,
    );
    const rmse = ratioToRandom(batches, rule, (some) => geometricMean(rmses(some)));
    report(`${name}: ${rmse.text} times the RMSE of random`, 'under 1', rmse.ratio < 1);
  }
}

async function responsesToTarget(tests: readonly Test[]): Promise<void> {
  const batches = await calibrateBatches(tests, 4, RULES, {
    models: ['2PL'],
    marks: [MAX_RESPONSES],
    targetSd: TARGET_SD,
  });
  const responses: Measure = (items) => mean(items.map(({ last }) => last.n));
  for (const rule of RULES) {
    const items = batches.flatMap((batch) => batch[rule]);
    const reached = mean(
      items.map(({ last }) => Number(last.a.sd <= TARGET_SD.a && last.b.sd <= TARGET_SD.b)),
    );
    detail(
      `targetSd ${JSON.stringify(TARGET_SD)}, ${rule}: ${responses(items).toFixed(0)} responses an item, ` +
        `${ratioToRandom(batches, rule, responses).text} of random's; ` +
        `${percent(reached)} of ${items.length} items reach it within ${MAX_RESPONSES}`,
    );
  }
}

/** Keeps the items that no rule retracted. */
async function calibrateBatches(
  tests: readonly Test[],
  count: number,
  rules: readonly string[],
  design: Omit<BatchDesign, 'seed' | 'assignment'>,
): Promise<Batch[]> {
  const batches: Batch[] = [];
  while (batches.length < count) {
    const [outcomes, seed]: [Outcome[][], string] = [[], `batch ${batches.length}`];
    for (const rule of rules)
      outcomes.push((await calibrateBatch(tests, { ...design, assignment: rule, seed })).items);
    const isSound = (_: Outcome, k: number): boolean =>
      outcomes.every((items) => !items[k].last.retraction);
    batches.push(Object.fromEntries(rules.map((rule, k) => [rule, outcomes[k].filter(isSound)])));
  }
  return batches;
}

/** The text has the standard error too, by a jackknife over the batches. */
function ratioToRandom(
  batches: readonly Batch[],
  rule: string,
  measure: Measure,
): { ratio: number; text: string } {
  const ratioIn = (some: readonly Batch[]): number =>
    measure(some.flatMap((batch) => batch[rule])) / measure(some.flatMap((batch) => batch.random));
  const jackknife = batches.map((_, k) => ratioIn(batches.toSpliced(k, 1)));
  const se =
    Math.sqrt(batches.length - 1) * rootMeanSquare(jackknife.map((one) => one - mean(jackknife)));
  const ratio = ratioIn(batches);
  return { ratio, text: `${ratio.toFixed(3)} (SE ${se.toFixed(3)})` };
}

function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(mean(values.map((value) => value ** 2)));
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(mean(values.map(Math.log)));
}
