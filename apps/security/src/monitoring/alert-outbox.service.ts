import { Injectable } from '@nestjs/common';
import {
  append,
  lastEvent,
  streamVersion,
  type ConsumerOutput,
  type Sql,
} from '@umbra/event-store';
import {
  parseEvent,
  SCHEMA_VERSION,
  streams,
  withoutPersonalData,
  type EventData,
} from '@umbra/events';
import type { Finding } from '@umbra/forensics';
import { In } from 'typeorm';
import { alertIdFrom } from '../alert-id';
import { PendingAlert } from './pending-alert.entity';

const ALERTS_PER_TRANSACTION = 5000;

/** Stores each new alert in the transaction that found it, and then appends it to the log. */
@Injectable()
export class AlertOutbox implements ConsumerOutput {
  async add(sql: Sql, program: string, finding: Finding, autoQuarantine: boolean): Promise<void> {
    const alertId = alertIdOf(program, finding);
    if ((await streamVersion(sql, streams.alert(alertId))) > 0) return;

    const { subject, kind, statistic, threshold, afterTests, message, evidence, review } = finding;
    const about = subjectOf(finding, autoQuarantine);
    const alert = {
      subject,
      kind,
      statistic,
      threshold,
      afterTests,
      message,
      evidence,
      review,
      ...about,
    };
    // An invalid alert must fail here. In the outbox, it would block all the alerts behind it.
    parseEvent('AlertRaised', SCHEMA_VERSION, alert);
    await sql.repository(PendingAlert).insert({ program, alertId, alert });
  }

  /** Whether this finding is an alert already, in the log or in the outbox. */
  async wasRaised(sql: Sql, program: string, finding: Finding): Promise<boolean> {
    const alertId = alertIdOf(program, finding);
    const alert =
      (await lastEvent(sql, streams.alert(alertId), 'AlertRaised'))?.data ??
      (await sql.repository(PendingAlert).findOneBy({ program, alertId }))?.alert;
    return alert?.kind === finding.kind;
  }

  async due(sql: Sql): Promise<string[]> {
    const rows = await sql
      .repository(PendingAlert)
      .createQueryBuilder('pending')
      .select('pending.program', 'program')
      .distinct()
      .getRawMany<{ program: string }>();
    return rows.map(({ program }) => program);
  }

  async publish(sql: Sql, program: string): Promise<void> {
    const outbox = sql.repository(PendingAlert);
    const pending = await outbox.find({
      where: { program },
      order: { place: 'ASC' },
      take: ALERTS_PER_TRANSACTION,
    });
    for (const { alertId, alert } of pending) {
      const stream = streams.alert(alertId);
      // An alert that format 1 left here names its examinee, who may be erased at this moment.
      const event = withoutPersonalData({ type: 'AlertRaised' as const, data: alert });
      if ((await streamVersion(sql, stream)) === 0)
        await append(sql, { program, stream, expected: 0 }, [event]);
    }
    await outbox.delete({ place: In(pending.map(({ place }) => place)) });
  }
}

function alertIdOf(program: string, finding: Finding): string {
  const cause = finding.subject === 'item' ? [finding.itemId, finding.episode] : [finding.session];
  return alertIdFrom(program, cause);
}

function subjectOf(
  finding: Finding,
  autoQuarantine: boolean,
): Pick<
  EventData<'AlertRaised'>,
  'subjectId' | 'sessionId' | 'episode' | 'since' | 'autoQuarantine'
> {
  if (finding.subject === 'item') {
    const { itemId, episode, since } = finding;
    return { subjectId: itemId, sessionId: null, episode, since, autoQuarantine };
  }
  return {
    subjectId: '',
    sessionId: finding.session,
    episode: null,
    since: null,
    autoQuarantine: false,
  };
}
