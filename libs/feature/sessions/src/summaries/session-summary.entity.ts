import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** A session's `summaryOf`. The statement that appends its events writes it, so it is never behind. */
@Entity('session_summaries')
@Index('session_summaries_by_status', ['program', 'status', 'position'])
@Index('session_summaries_by_version', ['program', 'programVersion', 'position'])
@Index('session_summaries_marked', ['program', 'position'], {
  where: 'paused OR provisional OR invalidated',
})
@Index('session_summaries_disagreeing', ['program', 'position'], {
  where: 'disagreeing_items IS NOT NULL',
})
export class SessionSummaryEntity {
  @PrimaryColumn({ type: 'text', collation: 'C' })
  stream!: string;

  @Column({ type: 'text', collation: 'C' })
  program!: string;

  /** The position of the session's first event. */
  @Column('bigint')
  position!: number;

  @Column('integer', { name: 'program_version' })
  programVersion!: number;

  @Column('text')
  status!: 'active' | 'completed' | 'abandoned';

  /** The version of the event that ended it. */
  @Column('integer', { name: 'ending_version', nullable: true })
  endingVersion!: number | null;

  /** How long it may go without an event before it is abandoned. Null once it has ended. */
  @Column({ type: 'interval', nullable: true })
  idle!: string | null;

  /** The time of the event that set `idle`. It cannot be idle sooner than that long after it. */
  @Column({ type: 'timestamptz', name: 'idle_set_at', nullable: true })
  idleSetAt!: Date | null;

  @Column('boolean', { default: false })
  paused!: boolean;

  @Column('boolean', { default: false })
  provisional!: boolean;

  @Column('boolean', { default: false })
  invalidated!: boolean;

  @Column('text', { name: 'disagreeing_items', array: true, nullable: true })
  disagreeingItems!: string[] | null;

  @Column('boolean', { name: 'has_options', nullable: true })
  hasOptions!: true | null;
}
