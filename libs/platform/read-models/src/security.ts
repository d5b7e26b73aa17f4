import type { Sql } from '@umbra/event-store';
import { Column, Entity, PrimaryColumn } from 'typeorm';

/** What the security service has seen of one item, in the tests that have ended. */
@Entity('item_statistics')
export class ItemStatistics {
  @PrimaryColumn({ type: 'text', collation: 'C' })
  program!: string;

  @PrimaryColumn({ name: 'item_id', type: 'text', collation: 'C' })
  itemId!: string;

  @Column({ type: 'integer' })
  responses!: number;

  /** Counts by ability and by time, and the monitor's statistic. `itemHistoryView` makes charts of it. */
  @Column({ type: 'json' })
  history!: {
    bands: Record<string, [number, number, number, number]>;
    seconds: Record<string, number>;
    levels: number[];
    responsesPerLevel: number;
  };

  /** Stated or learned. They are null while they are being learned. */
  @Column({ name: 'time_parameters', type: 'json', nullable: true })
  timeParameters!: { alpha: number; beta: number; error?: number } | null;
}

/** How much a program's examinees differ in speed. */
@Entity('speed_statistics')
export class SpeedStatistics {
  @PrimaryColumn({ type: 'text', collation: 'C' })
  program!: string;

  @Column({ type: 'double precision' })
  variance!: number;
}

/** Null until the security service has seen a test with the item in it. */
export async function readItemStatistics(
  sql: Sql,
  program: string,
  itemId: string,
): Promise<(ItemStatistics & { speedVariance: number }) | null> {
  const item = await sql.repository(ItemStatistics).findOneBy({ program, itemId });
  const speed = item && (await sql.repository(SpeedStatistics).findOneBy({ program }));
  return item && speed && { ...item, speedVariance: speed.variance };
}
