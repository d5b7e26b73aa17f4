import { append, type Sql } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { Group, ScreeningFinding } from '@umbra/forensics';
import { alertIdFrom } from '../alert-id';
import type { ScreenedTests } from './screened-tests';

export interface NewAlert {
  readonly stream: string;
  readonly data: Omit<EventData<'AlertRaised'>, 'afterTests'>;
}

/** A session has at most one of each kind, beside the alert of its monitors. */
export function examineeAlertsOf(
  program: string,
  { result, sessionIds }: ScreenedTests,
): NewAlert[] {
  return result.findings.flatMap((finding) => {
    if (finding.subject !== 'examinee') return [];
    const sessionId = sessionIds[finding.test];
    return {
      stream: streams.alert(alertIdFrom(program, [finding.kind, 'of session', sessionId])),
      data: {
        ...evidenceOf(finding),
        subjectId: '',
        sessionId,
        relatedSessionIds: finding.relatedTests.map((test) => sessionIds[test]),
      },
    };
  });
}

/** The id follows from the group's tests and not from its label, since anyone could test a guess of an erased label against it. */
export function groupAlertsOf(
  program: string,
  screened: ScreenedTests,
  isWanted: (group: Group) => boolean,
): NewAlert[] {
  return screened.result.findings.flatMap((finding) => {
    if (finding.subject !== 'group' || !isWanted(finding.group)) return [];
    const { variable, label } = finding.group;
    const cause = [variable, 'of sessions', ...screened.membersOf(finding.group)];
    return {
      stream: streams.alert(alertIdFrom(program, cause)),
      data: { ...evidenceOf(finding), subjectId: label, groupVariable: variable, sessionId: null },
    };
  });
}

function evidenceOf(finding: ScreeningFinding): Omit<NewAlert['data'], 'subjectId' | 'sessionId'> {
  const { subject, kind, statistic, threshold, message, evidence, review } = finding;
  const ofItems = { episode: null, since: null, autoQuarantine: false };
  return { subject, kind, statistic, threshold, message, evidence, review, ...ofItems };
}

/** Those that are not in the log yet. */
export async function unraised(sql: Sql, alerts: readonly NewAlert[]): Promise<NewAlert[]> {
  const rows = await sql.query<{ stream: string }>(
    'SELECT stream FROM events WHERE stream = ANY ($1) AND version = 1',
    [alerts.map(({ stream }) => stream)],
  );
  const raised = new Set(rows.map(({ stream }) => stream));
  return alerts.filter(({ stream }) => !raised.has(stream));
}

export async function raise(sql: Sql, program: string, alerts: readonly NewAlert[]): Promise<void> {
  const [{ afterTests }] = await sql.query<{ afterTests: number }>(
    `SELECT count(*) AS "afterTests" FROM session_summaries WHERE program = $1 AND status <> 'active'`,
    [program],
  );
  for (const { stream, data } of await unraised(sql, alerts))
    await append(sql, { program, stream, expected: 0 }, [
      { type: 'AlertRaised', data: { ...data, afterTests } },
    ]);
}
