import { hasCompleteState, parkFailure, requestRebuild, type Sql } from '@umbra/event-store';
import { Logger, RebuiltOnReplay, type Rebuildable } from '@umbra/service';
import { MoreThanOrEqual } from 'typeorm';
import { FieldTestItemEntity } from '../field-test-item.entity';
import { JournalEntryEntity } from '../journals/journal-entry.entity';
import type { ItemRound } from '../journals/journals';
import { CALIBRATION_CONSUMER } from '../saved-state';
import { refit, type Posterior, type RefitOutcome, type RefitTask } from './refit';

/** Runs `refit`, in this thread or in another. */
type RunRefit = (task: RefitTask) => Promise<RefitOutcome>;

type Item = Pick<
  FieldTestItemEntity,
  'program' | 'itemId' | 'round' | 'state' | 'entriesApplied' | 'journalLength'
>;

const NEEDS_REFIT = `NOT item.failed AND
  (item.entriesApplied < item.journalLength OR item.entriesInDraws IS DISTINCT FROM item.entriesApplied)`;

/**
 * Keeps each item's posterior up to date with its journal. A posterior depends on the journal alone,
 * so a replay gives the same one, and two replicas that refit the same item do no harm.
 */
@RebuiltOnReplay()
export class RefitsService implements Rebuildable {
  constructor(private readonly logger: Logger) {}

  async programsToRefit(sql: Sql): Promise<string[]> {
    const rows = await sql
      .repository(FieldTestItemEntity)
      .createQueryBuilder('item')
      .select('item.program', 'program')
      .distinct()
      .where(NEEDS_REFIT)
      .getRawMany<{ program: string }>();
    return rows.map(({ program }) => program);
  }

  async refitProgram(sql: Sql, program: string, run: RunRefit): Promise<void> {
    const items = sql.repository(FieldTestItemEntity);
    const pending = await items
      .createQueryBuilder('item')
      .select('item.itemId', 'itemId')
      .addSelect('item.round', 'round')
      .where({ program })
      .andWhere(NEEDS_REFIT)
      .getRawMany<ItemRound>();
    for (const { itemId, round } of pending) {
      const item = await items.findOne({
        select: {
          program: true,
          itemId: true,
          round: true,
          state: true,
          entriesApplied: true,
          journalLength: true,
        },
        where: { program, itemId, round },
      });
      // During a rebuild the journals are only partly written, and would give stale posteriors.
      if (!(await hasCompleteState(sql, CALIBRATION_CONSUMER, program))) return;
      if (item) await this.refitItem(sql, item, run);
    }
  }

  /** `umbra replay` has written the journals again, and this computes the posteriors that follow. */
  async rebuild(sql: Sql): Promise<void> {
    for (const program of await this.programsToRefit(sql))
      await this.refitProgram(sql, program, (task) => Promise.resolve(refit(task)));
  }

  private async refitItem(sql: Sql, item: Item, run: RunRefit): Promise<void> {
    let outcome = await this.refitFrom(sql, item, item.entriesApplied, run);
    while (outcome.kind === 'needs-whole-journal')
      outcome = await this.refitFrom(sql, item, 0, run);

    if (outcome.kind === 'refitted') await this.savePosterior(sql, item, outcome.posterior);
    else if (outcome.kind === 'failed') await this.giveUp(sql, item, outcome.reason);
    else await this.reportInvalidState(sql, item, outcome.reason);
  }

  private async refitFrom(
    sql: Sql,
    { program, itemId, round, state, journalLength }: Item,
    from: number,
    run: RunRefit,
  ): Promise<RefitOutcome> {
    const rows = await sql
      .repository(JournalEntryEntity)
      .createQueryBuilder('journal')
      .select('journal.entry', 'entry')
      .where({ program, itemId, round, place: MoreThanOrEqual(from) })
      .orderBy('journal.place')
      .getRawMany<{ entry: string }>();
    if (from + rows.length < journalLength)
      return { kind: 'invalid-state', reason: 'Entries are missing from the journal.' };
    return run({
      seed: `${program}/${itemId}`,
      state,
      entries: rows.map(({ entry }) => entry),
      from,
    });
  }

  /** Saves nothing if another replica has refitted the item in the meantime. */
  private async savePosterior(
    sql: Sql,
    { program, itemId, round, entriesApplied }: Item,
    posterior: Posterior,
  ): Promise<void> {
    const hasChanged = posterior.entriesApplied !== entriesApplied;
    await sql.repository(FieldTestItemEntity).update(
      { program, itemId, round, entriesApplied },
      {
        ...posterior,
        entriesInDraws: posterior.entriesApplied,
        ...(hasChanged && { unpublished: true }),
      },
    );
  }

  /** The failure is parked first, so that a crash between the two statements cannot hide it. */
  private async giveUp(sql: Sql, { program, itemId, round }: Item, reason: string): Promise<void> {
    const error = `Item "${itemId}": ${reason}`;
    await parkFailure(sql, { consumer: CALIBRATION_CONSUMER.name, program, type: 'refit', error });
    await sql.repository(FieldTestItemEntity).update({ program, itemId, round }, { failed: true });
  }

  private async reportInvalidState(
    sql: Sql,
    { program, itemId }: Item,
    reason: string,
  ): Promise<void> {
    // If a rebuild began during the refit, the journal is only incomplete, and needs no second
    // rebuild.
    if (!(await hasCompleteState(sql, CALIBRATION_CONSUMER, program))) return;
    this.logger.error(
      { itemId, reason },
      `calibration cannot read its saved state of "${program}"`,
    );
    await requestRebuild(sql, CALIBRATION_CONSUMER, program);
  }
}
