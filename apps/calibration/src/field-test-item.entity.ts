import type { ByParameter, CalibrationProgress } from '@umbra/calibration';
import { Column, Entity, PrimaryColumn } from 'typeorm';

/** What `PosteriorsUpdated` says of an item's posterior. */
export interface PosteriorSummary extends CalibrationProgress {
  /** Why the item was retracted, if it was. */
  readonly reason: string | null;
  readonly means: ByParameter<number>;
}

const KEY = { collation: 'C', primaryKeyConstraintName: 'field_test_items_pkey' };

/** One round of a field-test item. The consumer writes its place and its counts, and the refit job writes its posterior. */
@Entity('field_test_items')
export class FieldTestItemEntity {
  @PrimaryColumn('text', KEY)
  program!: string;

  @PrimaryColumn('text', { ...KEY, name: 'item_id' })
  itemId!: string;

  @PrimaryColumn('integer', { primaryKeyConstraintName: KEY.primaryKeyConstraintName, default: 1 })
  round!: number;

  /** Null if the current version does not field-test the item in this round. */
  @Column('integer', { name: 'listed', nullable: true })
  placeInBatch!: number | null;

  @Column('integer', { name: 'entries', default: 0 })
  journalLength!: number;

  /** The sessions that were given the item. */
  @Column('integer', { default: 0 })
  assigned!: number;

  /** The sessions that were given the item, and ended without answering it. */
  @Column('integer', { default: 0 })
  unanswered!: number;

  /** How many of the journal's entries the posterior includes. */
  @Column('integer', { name: 'folded', default: 0 })
  entriesApplied!: number;

  /** A serialized `ItemCalibrationState`. It is null before the first refit, as are the next two. */
  @Column('text', { nullable: true })
  state!: string | null;

  /** An `ItemReport`, which other services read through `FieldTestEstimate`. */
  @Column('json', { nullable: true })
  report!: object | null;

  @Column('json', { name: 'parameters', nullable: true })
  summary!: PosteriorSummary | null;

  /** A calibrated item's posterior draws, which other services read through `FieldTestEstimate`. */
  @Column('json', { nullable: true })
  draws!: object | null;

  /** The value of `entriesApplied` when `draws` was written. Null if it never was. */
  @Column('integer', { name: 'draws_folded', nullable: true })
  entriesInDraws!: number | null;

  /** A refit has failed, and no other is tried until the state is rebuilt. */
  @Column('boolean', { default: false })
  failed!: boolean;

  /** The item has changed since the last `PosteriorsUpdated`. */
  @Column('boolean', { default: false })
  unpublished!: boolean;
}
