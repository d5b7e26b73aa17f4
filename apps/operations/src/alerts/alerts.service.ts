import { Injectable } from '@nestjs/common';
import { alertOf, type Alert, type Input, type Output, type routes } from '@umbra/api';
import {
  append,
  BackgroundDatabase,
  Database,
  listAlertStreams,
  LogNotifications,
  readAlertStream,
  readQuarantine,
  withheldAs,
  rebuildAlertStatuses,
  retryOnConflict,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { MONITORS, SCREENING_KINDS } from '@umbra/forensics';
import {
  HttpError,
  RebuiltOnReplay,
  type Forecast,
  type Precondition,
  type Rebuildable,
} from '@umbra/service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { basisOf, changesStatus, forecastDecision, type AlertDecision } from './alert-decision';

const ALERT_KINDS = [...new Set([...MONITORS.flatMap(({ kinds }) => kinds), ...SCREENING_KINDS])];

/** Lists alerts and records staff's decisions. It reads the log itself, so a decision shows at once. */
@Injectable()
@RebuiltOnReplay()
export class AlertsService implements Rebuildable {
  constructor(
    private readonly database: Database,
    private readonly background: BackgroundDatabase,
    private readonly notifications: LogNotifications,
    private readonly history: ProgramHistoryService,
  ) {}

  rebuild(sql: Sql): Promise<void> {
    return rebuildAlertStatuses(sql);
  }

  async list(
    program: string,
    { status, ...query }: Input<typeof routes.listAlerts>['query'],
  ): Promise<Output<typeof routes.listAlerts>> {
    await this.history.requireProgram(program);
    // The filter by group looks up each alert's session, which can be slow.
    const database = query.group === undefined ? this.database : this.background;
    const { rows, next } = await listAlertStreams(database, program, {
      ...query,
      statuses: status && (status === 'undecided' ? ['open', 'acknowledged'] : [status]),
    });
    // Refuse an unknown kind, or a typing error would look like "no alerts". Do so only if nothing
    // matched, because another release may have raised alerts of a kind that this one does not
    // list.
    if (rows.length === 0 && query.kind && !ALERT_KINDS.includes(query.kind))
      throw HttpError.of(400, 'kind', `It must be one of ${ALERT_KINDS.join(', ')}.`);
    return { alerts: rows.map(alertOf), next };
  }

  async get(id: string): Promise<Alert> {
    return alertOf(await this.events(id));
  }

  async decide(
    id: string,
    { status, reason }: Input<typeof routes.decideAlert>['body'],
    by: string,
    precondition: Precondition,
  ): Promise<Alert> {
    const alert = await retryOnConflict(async () => {
      const events = await this.events(id);
      const before = alertOf(events);
      precondition(basisOf(before));
      if (!changesStatus(before, status)) return before;
      const [{ program, stream, data }] = events;
      const { subject, sessionId, episode } = data;
      const subjectId = subject === 'item' ? data.subjectId : '';
      await append(this.database, { program, stream, expected: events.length }, [
        {
          type: 'AlertStatusChanged',
          data: { subject, subjectId, sessionId, episode, status, reason: reason ?? null, by },
        },
      ]);
      return this.get(id);
    });
    this.notifications.announce();
    return alert;
  }

  async forecast(id: string, status: AlertDecision): Promise<Forecast> {
    const alert = await this.get(id);
    const quarantine = await readQuarantine(this.database, alert.program);
    return forecastDecision(alert, status, withheldAs(quarantine, alert.subjectId));
  }

  /** Answers the request with 404 if there is no such alert. */
  async events(id: string): Promise<[StoredEvent<'AlertRaised'>, ...StoredEvent[]]> {
    const [first, ...later] = await readAlertStream(this.database, streams.alert(id));
    return first?.type === 'AlertRaised'
      ? [first, ...later]
      : HttpError.throw(404, `There is no alert "${id}".`);
  }
}
