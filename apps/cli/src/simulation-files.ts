import type { Program } from '@umbra/program';
import { Tally, type Summary, type TestRecord } from '@umbra/simulation';
import { csvLines } from '@umbra/tables';
import type { Append } from './output-folder';

export const SIMULATION_FILES = [
  'examinees.csv',
  'responses.csv',
  'items.csv',
  'summary.json',
] as const;

/** Writes the tests as they come, so that memory does not grow with their number. */
export async function writeSimulation(
  append: Append<(typeof SIMULATION_FILES)[number]>,
  run: { program: Program; forced: readonly string[]; seed: string; concurrency: number },
  records: AsyncIterable<TestRecord>,
  onTest: () => void,
): Promise<Summary> {
  const { program, forced, seed, concurrency } = run;
  const { itemIds, settings } = program;
  const tally = new Tally(program, new Set(forced.map((id) => itemIds.indexOf(id))));
  await append('examinees.csv', 'examinee_id,true_theta,theta,se,length,at_bound\n');
  await append('responses.csv', 'examinee_id,position,item_id,role,score,seconds,theta,se\n');
  for await (const record of records) {
    const { id, trueTheta, estimate, responses } = record;
    tally.add(record);
    await append(
      'examinees.csv',
      csvLines([[id, trueTheta, estimate.theta, estimate.se, responses.length, estimate.atBound]]),
    );
    const rows = responses.map(({ item, score, seconds, estimate: { theta, se } }, k) => [
      id,
      k + 1,
      itemIds[item],
      'operational',
      score,
      seconds,
      theta,
      se,
    ]);
    await append('responses.csv', csvLines(rows));
    onTest();
  }

  const summary = { ...tally.summary(), forced, seed, concurrency, settings };
  const items = itemIds.map((id, item) => [
    id,
    tally.administered[item],
    tally.administered[item] / summary.examinees,
    forced.includes(id),
  ]);
  await append(
    'items.csv',
    csvLines([['item_id', 'administered', 'exposure_rate', 'forced'], ...items]),
  );
  await append('summary.json', `${JSON.stringify(summary, null, 2)}\n`);
  return summary;
}
