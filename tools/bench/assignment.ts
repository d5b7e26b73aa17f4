import { calibrateBatch, MARKS, operationalTests, RULES, type Outcome } from './field-test-study';
import { detail, mean, report } from './report';

/** The rules differ by a few per cent, and the RMSE of three batches varies by as much. */
const BATCHES = 20;
const PARAMETERS = ['a', 'b', 'c'] as const;

/** A batch's items under each rule, which all have the same truths. */
type Batch = Record<string, Outcome[]>;

export async function assignment(): Promise<void> {
  // About what a batch uses, so that a rule cannot keep picking the same people.
  const tests = await operationalTests(20_000);
  const batches: Batch[] = [];
  while (batches.length < BATCHES) {
    const [batch, seed]: [Batch, string] = [{}, `batch ${batches.length}`];
    for (const rule of RULES)
      batch[rule] = (await calibrateBatch(tests, { assignment: rule, marks: MARKS, seed })).items;
    batches.push(batch);
  }

  const list = (values: number[]): string => values.map((value) => value.toFixed(3)).join(', ');
  for (const n of MARKS) {
    for (const rule of RULES) {
      const { rmse, sd, items } = errorsOf(batches, rule, n);
      detail(
        `${n} responses, ${rule}: RMSE of a, b, c ${list(rmse)}; posterior SD ${list(sd)}; ${items} items`,
      );
    }
    const ratio = ratioOf(batches, n);
    const jackknife = batches.map((_, k) => ratioOf(batches.toSpliced(k, 1), n));
    const se = Math.sqrt(
      (BATCHES - 1) * mean(jackknife.map((one) => (one - mean(jackknife)) ** 2)),
    );
    report(
      `${n} responses: d-optimal has ${ratio.toFixed(3)} (SE ${se.toFixed(3)}) times the RMSE of random, in the geometric mean`,
      'under 1',
      ratio < 1,
    );
  }
}

function ratioOf(batches: readonly Batch[], n: number): number {
  const [optimal, random] = ['d-optimal', 'random'].map((rule) =>
    errorsOf(batches, rule, n).rmse.reduce((product, rmse) => product * rmse),
  );
  return Math.cbrt(optimal / random);
}

/** On the items that no rule retracted. */
function errorsOf(
  batches: readonly Batch[],
  rule: string,
  n: number,
): { rmse: number[]; sd: number[]; items: number } {
  const found = batches
    .flatMap((batch) =>
      batch[rule].filter((_, k) => RULES.every((other) => !batch[other][k].last.retraction)),
    )
    .map(({ truth, at, last }) => ({
      truth: { ...truth, b: truth.b[0] },
      estimates: at.get(n) ?? last,
    }));
  return {
    rmse: PARAMETERS.map((key) =>
      Math.sqrt(mean(found.map(({ truth, estimates }) => (estimates[key].mean - truth[key]) ** 2))),
    ),
    sd: PARAMETERS.map((key) =>
      Math.sqrt(mean(found.map(({ estimates }) => estimates[key].sd ** 2))),
    ),
    items: found.length,
  };
}
