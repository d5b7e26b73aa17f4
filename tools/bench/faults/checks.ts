import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { readStreams } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { eventually } from '@umbra/service-testing';
import { parse } from 'csv-parse/sync';
import { umbra } from '../../system-tests/support';
import { PROGRAM, scoreOf } from './program';
import { consumersCatchUp } from './recovery';
import type { Trial } from './trial';
import type { Violation } from './violations';
import { until } from './wait';

const TOLERANCE = 1e-6;

/** Lets the last tests end, and gives all that went wrong in the trial. */
export async function finishAndCheck(trial: Trial): Promise<Violation[]> {
  let finished = false;
  void trial.client.finish().then(() => (finished = true));
  await until('the last tests have ended', () => finished);
  const found = await Promise.all(
    [checkAnswers, checkResults, checkAudit, checkConsumers].map((check) => check(trial)),
  );
  trial.violations.push(...found.flat());
  return trial.violations;
}

/** The log must hold just what the client's own record does. */
export async function checkAnswers({ deployment, client }: Trial): Promise<Violation[]> {
  const rows = await deployment.primary.query<{ stream: string }>(
    `SELECT DISTINCT stream FROM events WHERE stream LIKE 'session/%'`,
  );
  const describe = (answers: readonly EventData<'ResponseRecorded'>[]): string =>
    answers.map((one) => [one.position, one.itemId, one.score, one.seconds].join(' ')).join(', ');
  const stored = new Map<string, string>();
  for (const { stream } of rows) {
    const [events] = await readStreams(deployment.primary, [stream]);
    stored.set(
      stream,
      describe(events.flatMap(({ type, data }) => (type === 'ResponseRecorded' ? [data] : []))),
    );
  }
  const told = new Map(
    client.examinees.map(({ session, answers }) => [`session/${session.id}`, describe(answers)]),
  );
  return [...new Set([...stored.keys(), ...told.keys()])]
    .filter((stream) => stored.get(stream) !== told.get(stream))
    .map((stream) => ({
      check: 'answers',
      detail: `${stream} holds [${stored.get(stream)}], and not [${told.get(stream)}]`,
    }));
}

/** Both the result that the examinee got and the one that staff export must be the client's own score. */
export async function checkResults(trial: Trial): Promise<Violation[]> {
  const text = await (await trial.get(`/v1/programs/${PROGRAM}/results.csv`)).text();
  const rows = parse<Record<string, string>>(text, { columns: true });
  const exported = new Map(rows.map((row) => [row.session_id, row]));

  return trial.client.examinees.flatMap(({ session, answers, oldestVersion }): Violation[] => {
    const row = exported.get(session.id);
    if (row?.status === 'abandoned') return [{ check: 'abandoned', detail: session.id }];
    const version = Number(row?.program_version);
    if (version < oldestVersion)
      return [{ check: 'versions', detail: `${session.id} has version ${version}` }];

    const own = scoreOf(version, answers);
    const results = [session.result, { theta: Number(row?.theta), se: Number(row?.se) }];
    const isRight = (result: typeof own | null): boolean =>
      result !== null && Math.hypot(result.theta - own.theta, result.se - own.se) < TOLERANCE;
    if (results.every(isRight)) return [];
    return [{ check: 'scores', detail: `${session.id}: ${JSON.stringify({ own, results })}` }];
  });
}

export async function checkAudit({ deployment, client }: Trial): Promise<Violation[]> {
  const { stdout, stderr } = await umbra(['audit', '--json'], deployment.environment);
  if (!stdout) throw new Error(`umbra audit failed: ${stderr}`);
  const { sessions, failed } = JSON.parse(stdout) as { sessions: number; failed: object[] };
  const details = failed.map((session) => JSON.stringify(session));
  if (sessions !== client.examinees.length) details.push(`It saw ${sessions} sessions.`);
  return details.map((detail) => ({ check: 'audit', detail }));
}

/** What the consumers keep. */
const TABLES = [
  'exposure_state',
  'session_counts',
  'item_counts',
  'undecided_alerts',
  'session_summaries',
  'parked_events',
  'field_test_entries',
  'field_test_estimates',
  'calibration_times',
  'flagged_sessions',
  'monitor_state',
  'item_monitors',
  'item_statistics',
  'speed_statistics',
];
/** Posteriors and eligibility follow the consumers, in jobs. Once those are done, nothing changes. */
const REST_MS = 2500;

export async function checkConsumers(trial: Trial): Promise<Violation[]> {
  const live = await tablesAtRest(trial);
  const details = await wrongCounts(trial);
  const { status, stderr } = await umbra(['replay'], trial.deployment.environment);
  if (status !== 0) throw new Error(`umbra replay failed: ${stderr}`);
  const replayed = await tablesAtRest(trial);

  for (const [k, table] of TABLES.entries()) {
    if (isDeepStrictEqual(live[k], replayed[k])) continue;
    trial.log(`${table}, live:\n${live[k].join('\n')}\nreplayed:\n${replayed[k].join('\n')}\n`);
    details.push(`${table} differs from its replay.`);
  }
  return details.map((detail) => ({ check: 'consumers', detail }));
}

function tablesAtRest(trial: Trial): Promise<string[][]> {
  const { primary } = trial.deployment;
  const rowsOf = async (table: string): Promise<string[]> =>
    (await primary.query<{ row: string }>(`SELECT t::text AS row FROM ${table} t ORDER BY 1`)).map(
      ({ row }) => row,
    );
  return eventually(async () => {
    await consumersCatchUp(trial);
    const [{ pending }] = await primary.query<{ pending: boolean }>(
      'SELECT EXISTS (SELECT FROM field_test_items WHERE draws_folded IS DISTINCT FROM entries) AS pending',
    );
    if (pending) throw new Error('Some posteriors are still being computed.');
    const before = await Promise.all(TABLES.map(rowsOf));
    await setTimeout(REST_MS);
    if (isDeepStrictEqual(before, await Promise.all(TABLES.map(rowsOf)))) return before;
    throw new Error("The consumers' tables keep changing.");
  });
}

/** A replay would repeat a mistake in the log, so the counts are also compared with the client's. */
async function wrongCounts(trial: Trial): Promise<string[]> {
  const { sessions, active, items } = (await (
    await trial.get(`/v1/programs/${PROGRAM}/exposure`)
  ).json()) as {
    sessions: number;
    active: number;
    items: { itemId: string; administered: number }[];
  };
  const completed = trial.client.examinees.filter(({ session }) => session.result);
  const given = completed.flatMap(({ answers }) => answers.map(({ itemId }) => itemId));
  const counts: [string, number, number][] = [
    ['Completed tests', sessions, completed.length],
    ['Active tests', active, 0],
    ...items.map(({ itemId, administered }): [string, number, number] => [
      `Tests with ${itemId}`,
      administered,
      given.filter((id) => id === itemId).length,
    ]),
  ];
  return counts
    .filter(([, found, own]) => found !== own)
    .map(([name, found, own]) => `${name}: ${found}, and not ${own}.`);
}
