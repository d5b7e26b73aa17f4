import type { AlertSubject } from '@umbra/events';
import { Column, Entity, PrimaryColumn } from 'typeorm';

/** An alert that staff have neither confirmed nor dismissed. */
@Entity('undecided_alerts')
export class UndecidedAlert {
  @PrimaryColumn('text', { collation: 'C' })
  stream!: string;

  @Column({ type: 'text', collation: 'C' })
  program!: string;

  @Column('text')
  subject!: AlertSubject;

  @Column('text')
  status!: 'open' | 'acknowledged';
}
