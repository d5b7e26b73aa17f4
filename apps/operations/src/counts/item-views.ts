import {
  readImportedViews,
  readItemIds,
  readStream,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';

/** Adds the views in these events to a program's counts. A test counts once for an item. */
export async function countViews(
  sql: Sql,
  program: string,
  events: readonly StoredEvent[],
): Promise<void> {
  const views = new Map<string, number>();
  for (const event of events)
    for (const itemId of await newViewsIn(sql, event))
      views.set(itemId, (views.get(itemId) ?? 0) + 1);
  if (views.size === 0) return;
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

async function newViewsIn(sql: Sql, event: StoredEvent): Promise<string[]> {
  const isRepeat =
    (event.type === 'SessionCompleted' || event.type === 'SessionAbandoned') && event.data.reopened;
  if (!isRepeat && event.type !== 'ItemWithdrawn') return itemsOfEnding(event);

  const [start, ...earlier] = (await readStream(sql, event.stream)).slice(0, event.version - 1);
  const counted = new Set(earlier.flatMap(itemsOfEnding));
  if (event.type !== 'ItemWithdrawn' || start.type !== 'SessionStarted')
    return itemsOfEnding(event).filter((itemId) => !counted.has(itemId));
  // An ending lists a withdrawn field-test item, but not a withdrawn operational one.
  const { fieldTest } = await readItemIds(sql, event.program, start.data.programVersion);
  const { itemId } = event.data;
  return counted.has(itemId) || fieldTest.includes(itemId) ? [] : [itemId];
}

function itemsOfEnding({ type, data }: StoredEvent): string[] {
  if (type !== 'SessionCompleted' && type !== 'SessionAbandoned') return [];
  const { responses = [], unanswered = [] } = data.fieldTest ?? {};
  return [...new Set([...data.itemIds, ...responses.map(({ itemId }) => itemId), ...unanswered])];
}
