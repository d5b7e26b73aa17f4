import { Column, Entity, PrimaryColumn } from 'typeorm';

/** How many of a program's ended tests showed an item, as an operational or a field-test item. */
@Entity('item_views')
export class ItemViews {
  @PrimaryColumn('text', { collation: 'C' })
  program!: string;

  @PrimaryColumn('text', { name: 'item_id' })
  itemId!: string;

  @Column('bigint')
  views!: number;
}
