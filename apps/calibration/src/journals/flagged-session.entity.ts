import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A session with an alert that has not been dismissed. Its responses do not count in calibration. */
@Entity('flagged_sessions')
export class FlaggedSessionEntity {
  @PrimaryColumn('text', { collation: 'C', primaryKeyConstraintName: 'flagged_sessions_pkey' })
  session!: string;

  @Column({ type: 'text', collation: 'C' })
  program!: string;

  /** The streams of those alerts. */
  @Column('text', { array: true, default: '{}' })
  alerts!: string[];
}
