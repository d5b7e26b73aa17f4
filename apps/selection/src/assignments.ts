import { Ledger, type Offer } from '@umbra/calibration';
import { lastEvent, type Sql } from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Program } from '@umbra/program';

const STALE_MS = 250;

export interface Offered {
  readonly offer: Offer;
  readonly posteriorsVersion: number;
}

export const NO_OFFER: Offered = { offer: [], posteriorsVersion: 0 };

/** Each program's newest posteriors, with the field-test items that this replica has assigned since. */
export class Assignments {
  private readonly programs = new Map<
    string,
    { ledger: Ledger; version: number; readAt: number }
  >();

  constructor(private readonly sql: Sql) {}

  async offer(id: string, program: Program): Promise<Offered> {
    if (!program.fieldTest) return NO_OFFER;
    const held = this.programs.get(id) ?? { ledger: new Ledger(), version: 0, readAt: -Infinity };
    this.programs.set(id, held);
    const now = performance.now();
    if (now - held.readAt > STALE_MS) {
      const newest = await lastEvent(this.sql, streams.posteriors(id), 'PosteriorsUpdated', {
        afterVersion: held.version,
      });
      if (newest && newest.version > held.version) {
        held.ledger.update(newest.data.items);
        held.version = newest.version;
      }
      held.readAt = now;
    }
    return { offer: held.ledger.offer(program), posteriorsVersion: held.version };
  }

  /** Call once the assignment is durable. */
  record(id: string, program: Program, itemId: string): void {
    this.programs.get(id)?.ledger.record(program, itemId);
  }
}
