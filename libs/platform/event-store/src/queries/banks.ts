import { streams, type EventData } from '@umbra/events';
import type { Sql } from '../database';
import { lastEvent, readStream, type StoredEvent } from '../events';

/** The newest membership of each program that is in a bank. */
const MEMBERSHIPS = `SELECT program, data ->> 'bank' AS bank FROM events member
  WHERE type = 'BankMembershipSet' AND data ->> 'bank' IS NOT NULL
    AND NOT EXISTS (SELECT FROM events WHERE stream = member.stream AND version > member.version OFFSET 0)`;

/** The SQL for the bank of the program in this parameter, which is null without one. */
export function bankOfProgramSql(program: string): string {
  return `(SELECT data ->> 'bank' FROM events WHERE stream = '${streams.bankMembership('')}' || ${program}
    ORDER BY version DESC LIMIT 1)`;
}

/** The SQL for the programs that are in a bank now. */
export function programsOfBankSql(bank: string): string {
  return `SELECT program FROM (${MEMBERSHIPS}) members WHERE bank = ${bank}`;
}

/** Null if the program has never been in a bank. */
export function findBankMembership(
  sql: Sql,
  program: string,
): Promise<StoredEvent<'BankMembershipSet'> | null> {
  return lastEvent(sql, streams.bankMembership(program), 'BankMembershipSet');
}

/** In order of id. A bank exists while it has a program. */
export async function programsOfBank(sql: Sql, bank: string): Promise<string[]> {
  const rows = await sql.query<{ program: string }>(`${programsOfBankSql('$1')} ORDER BY 1`, [
    bank,
  ]);
  return rows.map(({ program }) => program);
}

export function listBanks(sql: Sql): Promise<{ id: string; programs: string[] }[]> {
  return sql.query(
    `SELECT bank AS id, json_agg(program ORDER BY program) AS programs FROM (${MEMBERSHIPS}) members
     GROUP BY bank ORDER BY bank COLLATE "C"`,
  );
}

export interface Retirement extends Pick<EventData<'ItemsRetired'>, 'by' | 'reason'> {
  readonly since: Date;
}

/** A bank's retired items, as of one version of its stream. */
export interface Retirements {
  readonly version: number;
  readonly items: ReadonlyMap<string, Retirement>;
}

export async function readRetirements(sql: Sql, bank: string): Promise<Retirements> {
  const events = await readStream(sql, streams.retirements(bank));
  const items = new Map<string, Retirement>();
  for (const { type, data, recordedAt: since } of events) {
    if (type === 'RetirementLifted') items.delete(data.itemId);
    if (type !== 'ItemsRetired') continue;
    for (const itemId of data.itemIds)
      items.set(itemId, { by: data.by, reason: data.reason, since });
  }
  return { version: events.length, items };
}

/** Each item's views in earlier systems. */
export async function readImportedViews(sql: Sql, bank: string): Promise<Map<string, number>> {
  const rows = await sql.query<{ itemId: string; views: number }>(
    `SELECT item ->> 0 AS "itemId", sum((item ->> 1)::integer) AS views
     FROM events, jsonb_array_elements(data -> 'views') item WHERE stream = $1 GROUP BY 1`,
    [streams.bankHistory(bank)],
  );
  return new Map(rows.map(({ itemId, views }) => [itemId, views]));
}

/** What has been imported of these examinees, into this bank or with null into any. */
export function readImportedSeenItems(
  sql: Sql,
  bank: string | null,
  examineeIds: readonly string[],
): Promise<(EventData<'SeenItemsImported'> & { stream: string })[]> {
  // OFFSET 0 makes PostgreSQL look each examinee up in the index.
  return sql.query(
    `SELECT stream, data ->> 'bank' AS bank, id AS "examineeId", data -> 'itemIds' AS "itemIds"
     FROM unnest($2::text[]) id, LATERAL (
       SELECT stream, data FROM events WHERE type = 'SeenItemsImported' AND data ->> 'examineeId' = id OFFSET 0) found
     WHERE $1::text IS NULL OR data ->> 'bank' = $1`,
    [bank, examineeIds],
  );
}
