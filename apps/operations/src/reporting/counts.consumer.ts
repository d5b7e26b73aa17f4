import type { Consumer } from '@umbra/event-store';

/** Keeps the counts of sessions, and of the items in completed tests. */
export const countsConsumer: Consumer = {
  name: 'operations',
  types: ['SessionStarted', 'SessionCompleted', 'SessionAbandoned'],
  pauseMs: 500,

  async handle(sql, program, events) {
    const count = (wanted: string): number => events.filter(({ type }) => type === wanted).length;
    await sql.query(
      `INSERT INTO session_counts AS c VALUES ($1, $2, $3, $4) ON CONFLICT (program)
       DO UPDATE SET started = c.started + $2, completed = c.completed + $3, abandoned = c.abandoned + $4`,
      [program, count('SessionStarted'), count('SessionCompleted'), count('SessionAbandoned')],
    );
    await sql.query(
      `INSERT INTO item_counts AS c SELECT $1, id, count(*) FROM unnest($2::text[]) id GROUP BY id
       ON CONFLICT (program, item_id) DO UPDATE SET administered = c.administered + excluded.administered`,
      [
        program,
        events.flatMap((event) => (event.type === 'SessionCompleted' ? event.data.itemIds : [])),
      ],
    );
  },

  async reset(sql, program) {
    await sql.query('DELETE FROM session_counts WHERE program = $1', [program]);
    await sql.query('DELETE FROM item_counts WHERE program = $1', [program]);
  },
};
