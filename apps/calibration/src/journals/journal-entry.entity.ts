import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

const KEY = { primaryKeyConstraintName: 'field_test_entries_pkey' };

/** One entry in a field-test item's journal. */
@Entity('field_test_entries')
export class JournalEntryEntity {
  @PrimaryColumn('text', { ...KEY, collation: 'C' })
  program!: string;

  @PrimaryColumn('text', { ...KEY, name: 'item_id', collation: 'C' })
  itemId!: string;

  @PrimaryColumn('integer', { ...KEY, default: 1 })
  round!: number;

  /** Counts the round's entries from 0. */
  @PrimaryColumn('integer', KEY)
  place!: number;

  /** Set only for a response, so that an alert about a session can find its responses. */
  @Index('field_test_sessions')
  @Column({ type: 'text', collation: 'C', nullable: true })
  session!: string | null;

  /** A `JournalEntry`, as JSON. */
  @Column('text')
  entry!: string;
}
