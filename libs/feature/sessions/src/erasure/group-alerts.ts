import { listGroupAlerts, type GroupAlert, type Sql } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { MIN_GROUP_SIZE } from '@umbra/forensics';
import type { ErasableEvent } from './erased-events';
import { withoutMentions } from './mentions';

/**
 * The alerts on the groups that these erased events had labels of, and that now have too few
 * examinees to be named. Call it after the labels have left the sessions.
 */
export async function alertsOnSmallGroups(
  sql: Sql,
  own: readonly ErasableEvent[],
): Promise<GroupAlert[]> {
  const small = new Map<string, GroupAlert>();
  for (const { program, type, data } of own) {
    const { groups } = data as Pick<EventData<'SessionStarted'>, 'groups'>;
    if (type !== 'SessionStarted' || !groups) continue;
    for (const alert of await listGroupAlerts(sql, program))
      if (groups[alert.variable] === alert.label && (await isSmall(sql, program, alert)))
        small.set(alert.stream, alert);
  }
  return [...small.values()];
}

/** An event of a group's alert without the label, which staff's reasons may repeat. */
export function withoutLabel(event: ErasableEvent, label: string): ErasableEvent {
  const { reason } = event.data;
  const inReason = typeof reason === 'string' && { reason: withoutMentions(reason, label) };
  return { ...event, data: { ...event.data, subjectId: '', ...inReason } };
}

async function isSmall(
  sql: Sql,
  program: string,
  { variable, label }: GroupAlert,
): Promise<boolean> {
  const examinees = await sql.query(
    `SELECT DISTINCT data ->> 'examineeId' FROM events
     WHERE program = $1 AND type = 'SessionStarted' AND data ? 'groups' AND data -> 'groups' ->> $2::text = $3 LIMIT $4`,
    [program, variable, label, MIN_GROUP_SIZE],
  );
  return examinees.length < MIN_GROUP_SIZE;
}
