import type { AlertSubject } from '@umbra/events';
import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/**
 * What a list of alerts filters by. A trigger on the event log writes the row in the statement that
 * raises, decides or delivers the alert, so it is never behind.
 */
@Entity('alert_statuses')
@Index('alert_statuses_by_status', ['program', 'subject', 'status', 'position'])
@Index('alert_statuses_undelivered', ['position'], { where: 'NOT delivery_settled' })
export class AlertStatus {
  @PrimaryColumn({ type: 'text', collation: 'C' })
  stream!: string;

  @Column({ type: 'text', collation: 'C' })
  program!: string;

  /** The position of the alert's first event. */
  @Column('bigint')
  position!: number;

  @Column('text')
  subject!: AlertSubject;

  @Column('text')
  kind!: string;

  /** Null unless the alert is on an item. */
  @Column('text', { name: 'item_id', nullable: true })
  itemId!: string | null;

  @Column('text')
  status!: 'open' | 'acknowledged' | 'dismissed' | 'confirmed';

  /** True once the alert has been delivered to the webhook, or its delivery has been given up. */
  @Column('boolean', { name: 'delivery_settled' })
  deliverySettled!: boolean;
}
