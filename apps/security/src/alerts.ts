import { createHash } from 'node:crypto';
import { append, lastEvent, streamVersion, type Consumer, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { Finding } from '@umbra/forensics';

/** An alert's id follows from its cause, so a replay finds the same alerts, and raises none again. */
export async function holdFinding(
  sql: Sql,
  program: string,
  finding: Finding,
  autoQuarantine: boolean,
): Promise<void> {
  const cause = finding.subject === 'item' ? [finding.itemId, finding.episode] : [finding.session];
  const id = createHash('sha256')
    .update(JSON.stringify([program, ...cause]))
    .digest('hex')
    .slice(0, 20);
  if ((await streamVersion(sql, streams.alert(id))) > 0) return;

  const { subject, kind, statistic, threshold, afterTests, message, evidence } = finding;
  const about =
    finding.subject === 'item'
      ? {
          subjectId: finding.itemId,
          sessionId: null,
          episode: finding.episode,
          since: finding.since,
          autoQuarantine,
        }
      : {
          subjectId: await examineeOf(sql, finding.session),
          sessionId: finding.session,
          episode: null,
          since: null,
          autoQuarantine: false,
        };
  const alert: EventData<'AlertRaised'> = {
    subject,
    kind,
    statistic,
    threshold,
    afterTests,
    message,
    evidence,
    ...about,
  };
  await sql.query('INSERT INTO findings (program, alert_id, alert) VALUES ($1, $2, $3)', [
    program,
    id,
    JSON.stringify(alert),
  ]);
}

async function examineeOf(sql: Sql, session: string): Promise<string> {
  const start = await lastEvent(sql, streams.session(session), 'SessionStarted');
  if (!start) throw new Error(`The session ${session} never started.`);
  return start.data.examineeId;
}

export const alerts: NonNullable<Consumer['output']> = {
  due: async (sql) =>
    (await sql.query<{ program: string }>('SELECT DISTINCT program FROM findings')).map(
      ({ program }) => program,
    ),

  async publish(sql, program) {
    const held = await sql.query<{ id: string; alert: EventData<'AlertRaised'> }>(
      'WITH held AS (DELETE FROM findings WHERE program = $1 RETURNING *) SELECT alert_id AS id, alert FROM held ORDER BY place',
      [program],
    );
    for (const { id, alert } of held) {
      const stream = streams.alert(id);
      if ((await streamVersion(sql, stream)) === 0)
        await append(sql, { program, stream, expected: 0 }, [{ type: 'AlertRaised', data: alert }]);
    }
  },
};
