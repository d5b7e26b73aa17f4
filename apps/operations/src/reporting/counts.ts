import { segmentOf } from '@umbra/eligibility';
import type { Sql } from '@umbra/event-store';

/** Each completed test weighs this much less than the next, in what counts as lately. */
const FADING = 0.995;

interface ItemCount {
  administered: number;
  bySegment: number[] | null;
  recent: number;
  /** The completed tests at which `recent` was last faded. */
  recentAt: number;
}

/** One program's sessions, and the items in its completed tests. */
export interface Counts {
  started: number;
  completed: number;
  abandoned: number;
  recent: number;
  segments: { readonly cuts: readonly number[]; readonly tests: number[] } | null;
  readonly items: Map<string, ItemCount>;
}

/** With these items, or with all. It is one statement, so that items and sessions are counted at the same moment. */
export async function loadCounts(
  sql: Sql,
  program: string,
  itemIds?: readonly string[],
): Promise<Counts> {
  const [row] = await sql.query<
    Omit<Counts, 'items'> & { items: [string, number, number[] | null, number, number][] | null }
  >(
    `SELECT started, completed, abandoned, recent, segments, (
       SELECT json_agg(json_build_array(item_id, administered, by_segment, recent, recent_at))
       FROM item_counts WHERE program = $1 AND ($2::text[] IS NULL OR item_id = ANY ($2))) AS items
     FROM session_counts WHERE program = $1`,
    [program, itemIds],
  );
  const items = new Map(
    row?.items?.map(([id, administered, bySegment, recent, recentAt]) => [
      id,
      { administered, bySegment, recent, recentAt },
    ]),
  );
  return {
    ...(row ?? { started: 0, completed: 0, abandoned: 0, recent: 0, segments: null }),
    items,
  };
}

export async function saveCounts(
  sql: Sql,
  program: string,
  { started, completed, abandoned, recent, segments, items }: Counts,
): Promise<void> {
  await sql.query(
    `INSERT INTO session_counts VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (program)
     DO UPDATE SET started = $2, completed = $3, abandoned = $4, segments = $5, recent = $6`,
    [program, started, completed, abandoned, JSON.stringify(segments), recent],
  );
  if (items.size === 0) return;
  await sql.query(
    `INSERT INTO item_counts SELECT $1, * FROM json_to_recordset($2)
       AS item (id text, administered bigint, "bySegment" json, recent float, "recentAt" bigint)
     ON CONFLICT (program, item_id) DO UPDATE SET administered = excluded.administered,
       by_segment = excluded.by_segment, recent = excluded.recent, recent_at = excluded.recent_at`,
    [program, JSON.stringify([...items].map(([id, count]) => ({ id, ...count })))],
  );
}

export function countTest(counts: Counts, itemIds: readonly string[], theta: number): void {
  const { segments, items } = counts;
  const segment = segmentOf(segments?.cuts ?? [], theta);
  counts.completed++;
  counts.recent = counts.recent * FADING + 1;
  if (segments) segments.tests[segment]++;
  for (const id of itemIds) {
    const item = items.get(id) ?? { administered: 0, bySegment: null, recent: 0, recentAt: 0 };
    items.set(id, item);
    item.administered++;
    item.recent = recentCount(item, counts) + 1;
    item.recentAt = counts.completed;
    if (segments) (item.bySegment ??= segments.tests.map(() => 0))[segment]++;
  }
}

export function recentCount({ recent, recentAt }: ItemCount, { completed }: Counts): number {
  return recent * FADING ** (completed - recentAt);
}
