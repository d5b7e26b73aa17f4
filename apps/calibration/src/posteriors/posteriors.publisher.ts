import { Injectable } from '@nestjs/common';
import {
  append,
  lastEvent,
  secondsSinceLastEvent,
  streamVersion,
  type ConsumerOutput,
  type Sql,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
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
      select: { itemId: true, assigned: true, unanswered: true, summary: true },
      where: { program },
      order: { itemId: 'ASC' },
    });
    const items = rows.flatMap(({ itemId, assigned, unanswered, summary }) => {
      if (!summary) return [];
      const { received, ...posterior } = summary;
      return [{ itemId, ...posterior, assigned, settled: received + unanswered }];
    });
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
