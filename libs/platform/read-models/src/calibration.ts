import type { Sql } from '@umbra/event-store';
import { ViewColumn, ViewEntity } from 'typeorm';

/**
 * What calibration knows of one round of a field-test item. A platform library cannot import the domain, so the
 * reader names the types: `Report` is `ItemReport`, and `Draw` is `ItemParameters`.
 */
@ViewEntity({ name: 'field_test_estimates', synchronize: false })
export class FieldTestEstimate<Report = unknown, Draw = unknown> {
  @ViewColumn()
  program!: string;

  @ViewColumn({ name: 'item_id' })
  itemId!: string;

  @ViewColumn()
  round!: number;

  /** The number of sessions that were given the item. */
  @ViewColumn()
  assigned!: number;

  /** Null before the item's first refit. */
  @ViewColumn()
  report!: Report | null;

  /** Equally weighted draws from the posterior. Only a calibrated item has them. */
  @ViewColumn()
  draws!: Draw[] | null;
}

/** Every round of every item that the program has ever field-tested, by id. The draws are large, and are left out. */
export function readFieldTestEstimates<Report>(
  sql: Sql,
  program: string,
): Promise<Pick<FieldTestEstimate<Report>, 'itemId' | 'round' | 'assigned' | 'report'>[]> {
  return sql
    .repository(FieldTestEstimate)
    .createQueryBuilder('item')
    .select('item.itemId', 'itemId')
    .addSelect('item.round', 'round')
    .addSelect('item.assigned', 'assigned')
    .addSelect('item.report', 'report')
    .where({ program })
    .orderBy('item.itemId')
    .addOrderBy('item.round')
    .getRawMany();
}

/** Null if the item is not calibrated, or if calibration has yet to publish its draws. */
export async function readPosteriorDraws<Draw>(
  sql: Sql,
  program: string,
  { itemId, round }: Pick<FieldTestEstimate, 'itemId' | 'round'>,
): Promise<Draw[] | null> {
  const item = await sql
    .repository(FieldTestEstimate)
    .createQueryBuilder('item')
    .select('item.draws', 'draws')
    .where({ program, itemId, round })
    .getRawOne<Pick<FieldTestEstimate<unknown, Draw>, 'draws'>>();
  return item?.draws ?? null;
}
