import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { runningDatabaseUrl, startDatabase } from '@umbra/embedded-database';
import { Database } from '@umbra/event-store';
import { scratchFolder } from '@umbra/service-testing';
import { fillSummaries } from '@umbra/sessions';
import type { Child } from '../cluster/child';
import { secondsOf } from '../cluster/processes';
import { addressOf, serve } from '../system-tests/support';
import { drive, SCIENCE } from './live';
import { detail, mean, report } from './report';

const TESTS = 384;
const RESPONSES = 1_000_000;
const BYTES_A_TEST = 15_000;

/** A step and a restart on a log of a million responses. Two systems, one of them new, take turns. */
export async function longLog(): Promise<void> {
  const folder = scratchFolder();
  const [short, long] = ['short', 'long'].map((name) => join(folder, name));
  const servers: Child[] = [];
  const start = async (data: string): Promise<Child> =>
    servers[servers.push(await serve([SCIENCE, '--data-dir', data])) - 1];
  const load = async (server: Child, seed: number): Promise<number> => {
    const before = secondsOf(server.pid);
    const { responses } = await drive(
      await addressOf(server),
      `--examinees=${TESTS}`,
      '--concurrency=64',
      `--seed=${seed}`,
    );
    return (1000 * (secondsOf(server.pid) - before)) / responses;
  };
  try {
    let server = await start(long);
    await load(server, 0);
    await setTimeout(6000);
    await server.stop();
    const { rows, rowsRead } = await lengthen(long);

    const restart = async (after: string): Promise<void> => {
      const started = performance.now();
      server = await start(long);
      const seconds = (performance.now() - started) / 1000;
      report(`ready ${seconds.toFixed(1)} s after ${after}`, 'within 5 s', seconds <= 5);
    };
    await restart('a stop');
    // PostgreSQL's counts lag by up to 10 s.
    await setTimeout(15_000);
    const database = await Database.open(String(await runningDatabaseUrl(long)));
    const read = (await rowsReadIn(database).finally(() => database.close())) - rowsRead;
    report(
      `the restart and 15 s of running read ${read} of ${rows} rows`,
      'under 1%',
      read > 0 && read < rows / 100,
    );
    await server.stop('SIGKILL');
    await restart('a kill');

    const sides = [await start(short), server];
    const costs: number[][] = [[], []];
    for (let turn = 1; turn <= 3; turn++)
      for (const k of [0, 1]) costs[k].push(await load(sides[k], turn));
    // The first turn also compiles the code.
    const [fresh, old] = costs.map((side) => mean(side.slice(1)));
    report(
      `a response takes ${old.toFixed(2)} ms of CPU on the long log, and ${fresh.toFixed(2)} ms on a new one`,
      'within 10%',
      old <= 1.1 * fresh,
    );
  } finally {
    for (const server of servers) await server.stop();
    rmSync(folder, { recursive: true });
  }
}

/** Copies the real sessions under new ids, and marks the copies as consumed. */
async function lengthen(data: string): Promise<{ rows: number; rowsRead: number }> {
  const postgres = await startDatabase(data, () => undefined);
  const database = await Database.open(postgres.url, { connections: 1, timeoutMs: 0 });
  const one = async (text: string): Promise<number> =>
    Number(Object.values((await database.query<object>(text))[0])[0]);
  try {
    const size = `SELECT pg_total_relation_size('events')`;
    const real = await one('SELECT max(position) FROM events');
    const updates = await one(
      `SELECT sum(pg_column_size(data)) FROM events WHERE type = 'EligibilityUpdated'`,
    );
    const [copies, before] = [Math.ceil(RESPONSES / (30 * TESTS)), await one(size)];
    for (let copy = 1; copy <= copies; copy++)
      await database.query(
        `INSERT INTO events (program, stream, version, schema_version, type, packed, with_selection, data)
         SELECT program, 'session/' || md5(stream || $1)::uuid, version, schema_version, type, packed, with_selection,
           CASE type WHEN 'SessionStarted' THEN data || jsonb_build_object('examineeId', md5(stream || $1)) ELSE data END
         FROM events WHERE program = 'science' AND tx <= (SELECT max(tx) FROM checkpoints) AND position <= $2 AND stream LIKE 'session/%' ORDER BY position`,
        [String(copy), real],
      );
    await database.query(
      `UPDATE checkpoints SET (tx, position) = (SELECT tx, position FROM events WHERE program = 'science' ORDER BY tx DESC, position DESC LIMIT 1)`,
    );
    await fillSummaries(database);
    await database.query('VACUUM ANALYZE events');
    const responses = await one(`SELECT count(*) FROM events WHERE type = 'ResponseRecorded'`);
    const bytes = ((await one(size)) - before) / (copies * TESTS);
    report(
      `a test takes ${bytes.toFixed(0)} bytes with its indexes`,
      `${BYTES_A_TEST} bytes`,
      bytes <= BYTES_A_TEST,
    );
    const tests = (copies + 1) * TESTS;
    const [table, indexes, statuses] = [
      await one(`SELECT pg_table_size('events')`),
      await one(`SELECT pg_indexes_size('events')`),
      await one(`SELECT pg_total_relation_size('session_summaries')`),
    ].map((total) => (total / tests).toFixed(0));
    detail(
      `${responses} responses; a test has ${table} bytes in the table and ${indexes} in indexes. It also adds ${(updates / TESTS).toFixed(0)} in eligibility updates, and ${statuses} in the list of sessions`,
    );
    const rows = await one('SELECT count(*) FROM events');
    await database.query('SELECT pg_stat_force_next_flush()');
    return { rows, rowsRead: await rowsReadIn(database) };
  } finally {
    await database.close();
    await postgres.stop();
  }
}

async function rowsReadIn(database: Database): Promise<number> {
  const [{ rows }] = await database.query<{ rows: string }>(
    `SELECT seq_tup_read + (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relname = 'events') AS rows FROM pg_stat_user_tables WHERE relname = 'events'`,
  );
  return Number(rows);
}
