import type { Sql } from '@umbra/event-store';
import type { Outcome, RefitTask } from './refit';

const BEHIND = 'folded < entries AND NOT failed';

export async function programsBehind(sql: Sql): Promise<string[]> {
  const rows = await sql.query<{ program: string }>(
    `SELECT DISTINCT program FROM field_test_items WHERE ${BEHIND}`,
  );
  return rows.map(({ program }) => program);
}

/**
 * Folds each item's journal to its end. A state depends on the journal alone, not on when or where
 * this runs, so a replay gives the same posteriors and a race has a harmless loser.
 */
export async function catchUp(
  sql: Sql,
  program: string,
  refit: (task: RefitTask) => Promise<Outcome>,
): Promise<void> {
  const items = await sql.query<{ itemId: string }>(
    `SELECT item_id AS "itemId" FROM field_test_items WHERE program = $1 AND ${BEHIND}`,
    [program],
  );
  for (const { itemId } of items) {
    const key = [program, itemId];
    const [item] = await sql.query<{ state: string | null; folded: number }>(
      'SELECT state, folded FROM field_test_items WHERE program = $1 AND item_id = $2',
      key,
    );
    if (!item) continue;
    const fold = async (from: number): Promise<Outcome> => {
      const rows = await sql.query<{ entry: string }>(
        'SELECT entry FROM field_test_entries WHERE program = $1 AND item_id = $2 AND place >= $3 ORDER BY place',
        [...key, from],
      );
      return refit({
        seed: key.join('/'),
        state: item.state,
        entries: rows.map(({ entry }) => entry),
        from,
      });
    };
    let outcome = await fold(item.folded);
    while (outcome === 'needs-whole-journal') outcome = await fold(0);

    if ('failure' in outcome) {
      await sql.query(
        `WITH item AS (UPDATE field_test_items SET failed = true WHERE program = $1 AND item_id = $2)
         INSERT INTO parked_events (consumer, program, type, error) VALUES ('calibration', $1, 'refit', $3)`,
        [...key, `Item "${itemId}": ${outcome.failure}`],
      );
      continue;
    }
    await sql.query(
      `UPDATE field_test_items SET folded = $4, state = $5, report = $6, parameters = $7, unpublished = true
       WHERE program = $1 AND item_id = $2 AND folded = $3`,
      [
        ...key,
        item.folded,
        outcome.folded,
        outcome.state,
        outcome.report,
        JSON.stringify(outcome.parameters),
      ],
    );
  }
}
