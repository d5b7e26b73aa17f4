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

  /**
   * Only a quarantine, or a version without the item, is a remedy for a leak. For another fault, a
   * correction or new parameters since the alert will do too.
   */
  async inUse(program: string, liveVersion: number): Promise<FlaggedItem[]> {
    const confirmed = await this.confirmedAlerts(program);
    if (confirmed.length === 0) return [];
    const { items: quarantined } = await readQuarantine(this.database, program);
    const live = new Set((await this.history.itemIds(program, liveVersion)).operational);
    const inUse = confirmed.filter(({ itemId }) => live.has(itemId) && !quarantined.has(itemId));
    const { all } = await readCorrections(this.database, this.versions, program, () => false);
    // A correction that spares future tests leaves them with the fault.
    const standing = all.filter((one) => !one.startedBefore && isInForce(one, all));
    const { versions } = await this.history.read(program);
    const isRescored = async ({ itemId, raisedAt }: ConfirmedAlert): Promise<boolean> => {
      if (standing.some((one) => one.itemId === itemId && one.at > raisedAt)) return true;
      if (versions[liveVersion - 1].publishedAt < raisedAt) return false;
      const item = (await this.versions.itemVersions(program, itemId)).find(
        ({ version }) => version === liveVersion,
      );
      return item !== undefined && versions[item.unchangedSince - 1].publishedAt > raisedAt;
    };
    const flagged = new Map<string, FlaggedItem>();
    for (const alert of inUse) {
      const { itemId, alertId, kind } = alert;
      if (kind === 'compromise' || (!flagged.has(itemId) && !(await isRescored(alert))))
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
}
