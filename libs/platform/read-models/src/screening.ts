import type { ScreeningLists, ScreeningSummary } from '@umbra/api';
import { pageOf, type PageRequest, type ResultPage, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A list's row as it is stored. It names sessions, whose examinees are looked up on reading. */
type Stored<Row> = Omit<Row, 'sessions'> &
  (Row extends { sessions: unknown } ? { sessionIds: string[] } : unknown);

export type StoredLists = { [List in keyof ScreeningLists]: Stored<ScreeningLists[List]>[] };

/** The security service's newest screening of a program for similar tests, unusual groups and retakes. */
@Entity('screenings')
export class ProgramScreening {
  @PrimaryColumn({ type: 'text', collation: 'C' })
  program!: string;

  /** Counts the erasures in this program. A screening that began before one of them is dropped. */
  @Column('integer', { default: 0 })
  erasures!: number;

  /** The next screening does not begin before this. */
  @Column('timestamptz', { name: 'due_at', nullable: true })
  dueAt!: Date | null;

  /** When the time that the screenings took will have been made up for by pauses. */
  @Column('timestamptz', { name: 'rested_at', nullable: true })
  restedAt!: Date | null;

  /** The last try broke off. */
  @Column('boolean', { default: false })
  failed!: boolean;

  /** The value of `logMarkSql` when the tests were read. It and all below are null without a result. */
  @Column('text', { name: 'log_mark', nullable: true })
  logMark!: string | null;

  @Column('jsonb', { nullable: true })
  summary!: ScreeningSummary | null;

  @Column('jsonb', { nullable: true })
  groups!: StoredLists['groups'] | null;

  @Column('jsonb', { nullable: true })
  clusters!: StoredLists['clusters'] | null;

  @Column('jsonb', { nullable: true })
  pairs!: StoredLists['pairs'] | null;

  @Column('jsonb', { nullable: true })
  retakes!: StoredLists['retakes'] | null;
}

/**
 * The SQL for a text that changes whenever a program's screening may: with its ended tests, their
 * scores, its alerts and its current version. It is null until a test has ended.
 */
export function logMarkSql(program: string): string {
  // The time tells an event from one that a rollback lost.
  const mark = `position || '@' || extract(epoch FROM recorded_at)`;
  const result = newestResultSql(program, mark);
  // A screening's own alerts are no reason for another.
  const change = newestSql(
    program,
    mark,
    `type IN ('AlertRaised', 'AlertStatusChanged', 'SessionInvalidated', 'SessionReinstated', 'ResponseScored', 'CorrectionApplied')
     AND NOT data ?| ARRAY['groupVariable', 'relatedSessionIds']`,
  );
  const version = `(SELECT data ->> 'programVersion' FROM events
    WHERE stream = '${streams.eligibility('')}' || ${program} ORDER BY version DESC LIMIT 1)`;
  return `(${result} || concat(' ', ${change}, ' ', ${version}))`;
}

/** The SQL for a value of the newest event that ended a test, or changed its result. */
export function newestResultSql(program: string, value: string): string {
  const types = `type IN ('SessionCompleted', 'SessionAbandoned', 'ResultRevised', 'SessionReopened')`;
  return newestSql(program, value, types);
}

/** The condition must name the types of one of the log's indexes. */
function newestSql(program: string, value: string, condition: string): string {
  return `(SELECT ${value} FROM events WHERE program = ${program} AND tx < (SELECT log_horizon()) AND ${condition}
    ORDER BY tx DESC, position DESC LIMIT 1)`;
}

export async function readScreeningSummary(
  sql: Sql,
  program: string,
): Promise<{ summary: ScreeningSummary | null; isCurrent: boolean }> {
  const [row] = await sql.query<{ summary: ScreeningSummary | null; isCurrent: boolean }>(
    `SELECT (SELECT summary FROM screenings WHERE program = $1),
       (SELECT log_mark FROM screenings WHERE program = $1) IS NOT DISTINCT FROM ${logMarkSql('$1')} AS "isCurrent"`,
    [program],
  );
  return row;
}

/** The programs that lack a current screening because the last try broke off. */
export async function listFailedScreenings(sql: Sql): Promise<string[]> {
  const rows = await sql.query<{ program: string }>(
    `SELECT program FROM (SELECT program, log_mark FROM screenings WHERE failed OFFSET 0) s
     WHERE log_mark IS DISTINCT FROM ${logMarkSql('s.program')}`,
  );
  return rows.map(({ program }) => program);
}

/** A page of the rows that contain `having`. The database cuts it out, because a list can be megabytes long. */
export async function readScreeningList<List extends keyof StoredLists>(
  sql: Sql,
  program: string,
  list: List,
  { after, limit, having }: PageRequest & { having: object },
): Promise<ResultPage<StoredLists[List][number]> & { asOf: string | null }> {
  const [found] = await sql.query<{
    asOf: string | null;
    page: { row: StoredLists[List][number]; place: number }[] | null;
  }>(
    `SELECT summary ->> 'asOf' AS "asOf", (SELECT jsonb_agg(page ORDER BY place) FROM (
       SELECT * FROM jsonb_array_elements(${list}) WITH ORDINALITY listed (row, place)
       WHERE place > $2 AND listed.row @> $4 ORDER BY place LIMIT $3) page) AS page
     FROM screenings WHERE program = $1`,
    [program, after, limit + 1, JSON.stringify(having)],
  );
  const { rows, next } = pageOf(found?.page ?? [], limit, ({ place }) => place);
  return { asOf: found?.asOf ?? null, rows: rows.map(({ row }) => row), next };
}

/**
 * Drops these programs' results, and any screening that is under way, since they link sessions to
 * labels and to one another.
 */
export async function dropScreenings(sql: Sql, programs: readonly string[]): Promise<void> {
  await sql.query(
    `INSERT INTO screenings (program, erasures) SELECT unnest($1::text[]), 1
     ON CONFLICT (program) DO UPDATE SET erasures = screenings.erasures + 1,
       log_mark = NULL, summary = NULL, groups = NULL, clusters = NULL, pairs = NULL, retakes = NULL`,
    [[...new Set(programs)]],
  );
}
