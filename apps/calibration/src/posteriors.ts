import { append, streamVersion, type Consumer } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import type { Refitted } from './refit';

/** An update is as large as the batch, so there is at most one in two seconds. */
const DUE = `
  SELECT program FROM (SELECT DISTINCT program FROM field_test_items WHERE unpublished AND parameters IS NOT NULL) changed
  WHERE coalesce((
    SELECT clock_timestamp() - recorded_at > '2 s' FROM events
    WHERE stream = '${streams.posteriors('')}' || changed.program ORDER BY version DESC LIMIT 1
  ), true)`;

/** Writes the posteriors back for selection. */
export const posteriors: NonNullable<Consumer['output']> = {
  due: async (sql) => (await sql.query<{ program: string }>(DUE)).map(({ program }) => program),

  async publish(sql, program) {
    // First, so that a refit that ends from here on marks its item again.
    await sql.query(
      'UPDATE field_test_items SET unpublished = false WHERE program = $1 AND unpublished',
      [program],
    );
    const rows = await sql.query<{
      itemId: string;
      assigned: number;
      unanswered: number;
      parameters: Refitted['parameters'];
    }>(
      `SELECT item_id AS "itemId", assigned, unanswered, parameters FROM field_test_items
       WHERE program = $1 AND parameters IS NOT NULL ORDER BY item_id`,
      [program],
    );
    const items: EventData<'PosteriorsUpdated'>['items'] = rows.map(
      ({ itemId, assigned, unanswered, parameters: { received, ...rest } }) => ({
        itemId,
        ...rest,
        assigned,
        settled: received + unanswered,
      }),
    );
    const stream = streams.posteriors(program);
    const expected = await streamVersion(sql, stream);
    await append(sql, { program, stream, expected }, [
      { type: 'PosteriorsUpdated', data: { items } },
    ]);
  },
};
