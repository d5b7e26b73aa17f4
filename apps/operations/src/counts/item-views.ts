import { readImportedViews, readStream, type Sql, type StoredEvent } from '@umbra/event-store';

/** Adds the views in these events to a program's counts. A test counts once for an item. */
export async function countViews(
  sql: Sql,
  program: string,
  events: readonly StoredEvent[],
): Promise<void> {
  const endings = events.filter(isEnding);
  if (endings.length === 0) return;
  const rows = await sql.query<{ stream: string }>(
    `SELECT stream FROM events WHERE type = 'ItemWithdrawn' AND stream = ANY ($1)`,
    [endings.map(({ stream }) => stream)],
  );
  const withReplacement = new Set(rows.map(({ stream }) => stream));
  const views = new Map<string, number>();
  for (const ending of endings) {
    // An ending lists neither what a replacement took away, nor what an earlier ending has counted.
    const isPlain = !ending.data.reopened && !withReplacement.has(ending.stream);
    for (const itemId of isPlain ? new Set(itemsShownIn(ending)) : await newViewsAt(sql, ending))
      views.set(itemId, (views.get(itemId) ?? 0) + 1);
  }
  await sql.query(
    `INSERT INTO item_views (program, item_id, views) SELECT $1, * FROM unnest($2::text[], $3::bigint[])
     ON CONFLICT (program, item_id) DO UPDATE SET views = item_views.views + excluded.views`,
    [program, [...views.keys()], [...views.values()]],
  );
}

/** Each item's views in these programs together. */
export async function readViews(
  sql: Sql,
  programs: readonly string[],
): Promise<Map<string, number>> {
  const rows = await sql.query<{ itemId: string; views: number }>(
    'SELECT item_id AS "itemId", sum(views)::bigint AS views FROM item_views WHERE program = ANY ($1) GROUP BY 1',
    [programs],
  );
  return new Map(rows.map(({ itemId, views }) => [itemId, views]));
}

/** The same, with the views that the bank has imported. */
export async function readBankViews(
  sql: Sql,
  bank: string,
  programs: readonly string[],
): Promise<Map<string, number>> {
  const views = await readViews(sql, programs);
  for (const [itemId, imported] of await readImportedViews(sql, bank))
    views.set(itemId, (views.get(itemId) ?? 0) + imported);
  return views;
}

function isEnding(
  event: StoredEvent,
): event is StoredEvent<'SessionCompleted' | 'SessionAbandoned'> {
  return event.type === 'SessionCompleted' || event.type === 'SessionAbandoned';
}

/** The items that the session has shown up to this ending, and had not shown up to the one before. */
async function newViewsAt(sql: Sql, { stream, version }: StoredEvent): Promise<Set<string>> {
  const events = (await readStream(sql, stream)).slice(0, version);
  const previous = events.slice(0, -1).findLastIndex(isEnding);
  const counted = new Set(events.slice(0, previous + 1).flatMap(itemsShownIn));
  return new Set(events.flatMap(itemsShownIn).filter((itemId) => !counted.has(itemId)));
}

function itemsShownIn(event: StoredEvent): string[] {
  if (event.type === 'ItemSelected' || event.type === 'FieldTestItemSelected')
    return [event.data, ...(event.data.handed ?? [])].map(({ itemId }) => itemId);
  if (!isEnding(event)) return [];
  const { responses = [], unanswered = [] } = event.data.fieldTest ?? {};
  return [...event.data.itemIds, ...responses.map(({ itemId }) => itemId), ...unanswered];
}
