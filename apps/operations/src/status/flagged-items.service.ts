import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { Database, readQuarantine } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { ProgramVersions, readCorrections } from '@umbra/sessions';
import { isInForce } from '../corrections/correction-consequences';
import { ProgramHistoryService } from '../programs/program-history.service';

type FlaggedItem = Output<typeof routes.getStatus>['programs'][number]['flaggedItemsInUse'][number];
type ConfirmedAlert = FlaggedItem & { readonly raisedAt: Date };

/** Finds the items whose alert staff have confirmed, and for which nothing has been done. */
@Injectable()
export class FlaggedItemsService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly versions: ProgramVersions,
  ) {}

  /** Only a quarantine, or a version without the item, is a remedy for a leak. */
  async inUse(program: string, liveVersion: number): Promise<FlaggedItem[]> {
    const confirmed = await this.confirmedAlerts(program);
    if (confirmed.length === 0) return [];
    const { items: quarantined } = await readQuarantine(this.database, program);
    const live = new Set((await this.history.itemIds(program, liveVersion)).operational);
    const inUse = confirmed.filter(({ itemId }) => live.has(itemId) && !quarantined.has(itemId));
    const flagged = new Map<string, FlaggedItem>();
    for (const alert of inUse) {
      const { itemId, alertId, kind } = alert;
      if (
        kind === 'compromise' ||
        (!flagged.has(itemId) && !(await this.isRescored(program, liveVersion, alert)))
      )
        flagged.set(itemId, { itemId, alertId, kind });
    }
    return [...flagged.values()];
  }

  private async confirmedAlerts(program: string): Promise<ConfirmedAlert[]> {
    const rows = await this.database.query<Omit<ConfirmedAlert, 'alertId'> & { stream: string }>(
      `SELECT stream, item_id AS "itemId", kind,
         (SELECT recorded_at FROM events WHERE stream = alert.stream AND version = 1) AS "raisedAt"
       FROM alert_statuses alert WHERE program = $1 AND subject = 'item' AND status = 'confirmed' ORDER BY position`,
      [program],
    );
    return rows.map(({ stream, ...alert }) => ({ ...alert, alertId: streams.alertId(stream) }));
  }

  /** Whether the item has had a correction or new parameters since its alert was raised. */
  private async isRescored(
    program: string,
    liveVersion: number,
    { itemId, raisedAt }: ConfirmedAlert,
  ): Promise<boolean> {
    const { all } = await readCorrections(this.database, this.versions, program, () => false);
    if (all.some((one) => one.itemId === itemId && one.at > raisedAt && isInForce(one, all)))
      return true;
    const { versions } = await this.history.read(program);
    const item = (await this.versions.itemVersions(program, itemId)).find(
      ({ version }) => version === liveVersion,
    );
    return item !== undefined && versions[item.unchangedSince - 1].publishedAt > raisedAt;
  }
}
