import {
  INVALID_STATE,
  recordRebuildEnd,
  recordRebuildProgress,
  recordRebuildStart,
  type Checkpoint,
} from './checkpoints';
import type { Consumer } from './consumer';
import type { Sql } from './database';
import { PAGE_SIZE, type Page } from './log';
import { deleteParked } from './parking';
import { isNewestRunningVersion } from './state-versions';

const REPORT_EVERY_MS = 5000;
/** A consumer that writes state which fails its own schema would otherwise rebuild without a pause. */
const PROMPT_REPAIRS = 3;
const LATER_REPAIR_EVERY_MS = 60_000;

/**
 * Starts and ends one consumer's rebuilds. Between the two, the inbox reads the log as usual, with
 * a transaction for each page. All that a rebuild needs is in the checkpoint, so any replica can go on with it.
 */
export class Rebuilds {
  private readonly repairs = new Map<string, { count: number; lastAt: number }>();
  private reportedAt = 0;

  constructor(
    private readonly consumer: Consumer,
    private readonly report: (message: string) => void,
  ) {}

  /** Deletes state that is invalid or of another version, unless that is for a newer replica to do. */
  async startIfAllowed(sql: Sql, program: string, checkpoint: Checkpoint): Promise<void> {
    const { consumer } = this;
    const isInvalid = checkpoint.stateVersion === INVALID_STATE;
    if (!(await isNewestRunningVersion(sql, consumer))) return;
    if (isInvalid && !this.allowRepair(program)) return;

    await recordRebuildStart(sql, consumer, program, checkpoint);
    await consumer.reset(sql, program);
    await deleteParked(sql, consumer.name, program);
    const reason = isInvalid
      ? 'is invalid'
      : `has version ${checkpoint.stateVersion}, not ${consumer.stateVersion}`;
    this.report(
      `${consumer.name} is rebuilding "${program}" from the log: its saved state ${reason}`,
    );
    this.reportedAt = Date.now();
  }

  /** Counts a page that the rebuild has read. Returns true if it was the log's last, which ends the rebuild. */
  async advance(sql: Sql, program: string, page: Page): Promise<boolean> {
    const { name } = this.consumer;
    const { eventsRead, eventsTotal } = await recordRebuildProgress(
      sql,
      name,
      program,
      page.length,
    );
    if (page.length < PAGE_SIZE) {
      await recordRebuildEnd(sql, name, program);
      this.report(`${name} has rebuilt "${program}" from ${eventsRead} events`);
      return true;
    }
    if (Date.now() - this.reportedAt > REPORT_EVERY_MS) {
      this.report(`${name} is rebuilding "${program}": ${eventsRead} of ${eventsTotal} events`);
      this.reportedAt = Date.now();
    }
    return false;
  }

  private allowRepair(program: string): boolean {
    const { count = 0, lastAt = 0 } = this.repairs.get(program) ?? {};
    if (count >= PROMPT_REPAIRS && Date.now() - lastAt < LATER_REPAIR_EVERY_MS) return false;
    this.repairs.set(program, { count: count + 1, lastAt: Date.now() });
    return true;
  }
}
