import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';

/** One process's report on the last second. The table is unlogged, since a crash may as well empty it. */
@Entity('pulses')
export class HeartbeatRecord {
  @PrimaryGeneratedColumn({ type: 'bigint' })
  id!: number;

  @Index('pulses_at')
  @Column('timestamptz', { default: () => 'now()' })
  at!: Date;

  /** Tells replicas apart. */
  @Column('uuid', { nullable: true })
  process!: string | null;

  /** The names of the services that the process runs. */
  @Column('text', { array: true })
  services!: string[];

  /** The time since the process's previous report. */
  @Column('double precision')
  seconds!: number;

  /** How many responses the process recorded in that time. */
  @Column('integer')
  responses!: number;

  /** A histogram of the session steps' latencies: the count for each bin that has any. */
  @Column('json')
  latencies!: Record<number, number>;

  /** Why the process is not ready. Null if it is. */
  @Column('text', { nullable: true })
  problem!: string | null;

  @Column('json')
  warnings!: string[];
}
