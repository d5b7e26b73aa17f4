import { Injectable } from '@nestjs/common';
import {
  append,
  lastEvent,
  readReviews,
  roundKey,
  secondsSinceLastEvent,
  stopReasonOf,
  streamVersion,
  type ConsumerOutput,
  type Reviews,
  type Sql,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { groupedBy } from '@umbra/tables';
import { FieldTestItemEntity } from '../field-test-item.entity';

/** An update lists every field-test item of the program, so updates are spaced out. */
const SECONDS_BETWEEN_UPDATES = 2;

/** Appends `PosteriorsUpdated`, from which selection assigns field-test items. */
@Injectable()
export class PosteriorsPublisher implements ConsumerOutput {
  async due(sql: Sql): Promise<string[]> {
    const changed = await sql
      .repository(FieldTestItemEntity)
      .createQueryBuilder('item')
      .select('item.program', 'program')
      .addSelect(
        'array_agg(item.item_id) FILTER (WHERE item.parameters IS NULL AND NOT item.failed)',
        'unfitted',
      )
      .groupBy('item.program')
      .having('bool_or(item.unpublished AND item.parameters IS NOT NULL)')
      .getRawMany<{ program: string; unfitted: string[] | null }>();
    if (changed.length === 0) return [];

    const ages = await secondsSinceLastEvent(
      sql,
      changed.map(({ program }) => streams.posteriors(program)),
    );
    const due: string[] = [];
    for (const { program, unfitted } of changed) {
      const age = ages.get(streams.posteriors(program)) ?? Infinity;
      if (age <= SECONDS_BETWEEN_UPDATES) continue;
      // After a rebuild the items are refitted one by one, and an update must wait for them all.
      if (unfitted && (await this.lastUpdateListsAny(sql, program, unfitted))) continue;
      due.push(program);
    }
    return due;
  }

  async publish(sql: Sql, program: string): Promise<void> {
    const repository = sql.repository(FieldTestItemEntity);
    // Clear `unpublished` before reading the items, so that a refit that ends after the read sets
    // it again.
    await repository.update({ program, unpublished: true }, { unpublished: false });
    const rows = await repository.find({
      select: {
        itemId: true,
        round: true,
        placeInBatch: true,
        assigned: true,
        unanswered: true,
        summary: true,
      },
      where: { program },
      order: { itemId: 'ASC', round: 'DESC' },
    });
    const reviews = await readReviews(sql, program);
    const items = [...groupedBy(rows, ({ itemId }) => itemId).values()].flatMap(
      (rounds) => updateOf(rounds, reviews) ?? [],
    );
    const stream = streams.posteriors(program);
    await append(sql, { program, stream, expected: await streamVersion(sql, stream) }, [
      { type: 'PosteriorsUpdated', data: { items } },
    ]);
  }

  private async lastUpdateListsAny(sql: Sql, program: string, itemIds: string[]): Promise<boolean> {
    const last = await lastEvent(sql, streams.posteriors(program), 'PosteriorsUpdated');
    const wanted = new Set(itemIds);
    return last?.data.items.some(({ itemId }) => wanted.has(itemId)) ?? false;
  }
}

/**
 * What selection hears of an item, given its rounds with the newest first. Selection keeps the
 * highest `assigned` that it has seen for an id, so the other rounds count as assigned and settled.
 */
function updateOf(
  rounds: readonly FieldTestItemEntity[],
  reviews: Reviews,
): EventData<'PosteriorsUpdated'>['items'][number] | null {
  const current = rounds.find(({ placeInBatch }) => placeInBatch !== null) ?? rounds[0];
  if (!current.summary) return null;
  const { received, ...posterior } = current.summary;
  const assigned = rounds.reduce((sum, round) => sum + round.assigned, 0);
  const reason = stopReasonOf(reviews.byRound.get(roundKey(current)));
  return {
    itemId: current.itemId,
    ...posterior,
    ...(reason && { status: 'retracted', reason }),
    assigned,
    settled: assigned - current.assigned + received + current.unanswered,
  };
}
