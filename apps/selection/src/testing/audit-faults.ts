import type { Sql } from '@umbra/event-store';
import { ProgramVersions, startedSessionIds } from '@umbra/sessions';
import { auditSession } from '../audit/audit-session';

/** Audits a program's sessions in the test's own process. */
export async function auditFaults(
  sql: Sql,
  program: string,
): Promise<{ sessions: number; faults: string[] }> {
  const versions = new ProgramVersions(sql);
  const ids = await startedSessionIds(sql, program);
  if (ids.length === 0) throw new Error(`The program "${program}" has no session to audit.`);
  const audits = await Promise.all(ids.map((id) => auditSession(sql, versions, id)));
  return { sessions: ids.length, faults: audits.flatMap((audit) => audit?.faults ?? []) };
}
