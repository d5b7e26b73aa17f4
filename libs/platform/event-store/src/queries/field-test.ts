import { streams, type EventData, type ReviewDecision } from '@umbra/events';
import type { Sql } from '../database';
import { readStream } from '../events';

type Published = EventData<'ProgramPublished'>;

/** A field-test item as one version lists it. */
export type ListedItem = NonNullable<Published['fieldTest']>[number] & { readonly round: number };

/** What one version has of the items that the program has field-tested so far. */
export interface FieldTestListing {
  readonly version: number;
  readonly fieldTest: readonly ListedItem[];
  /** Those in its pool, each with the round that it was promoted from. */
  readonly promoted: ReadonlyMap<string, number>;
  /** Those in its pool that only a later version field-tests. */
  readonly notYetFieldTested: readonly string[];
  readonly hasFailed: boolean;
}

export function listedItemsOf({ fieldTest }: Pick<Published, 'fieldTest'>): ListedItem[] {
  return (fieldTest ?? []).map((item) => ({ ...item, round: item.round ?? 1 }));
}

/** The round that a version has each of its field-test items in. */
export function roundsByItem(published: Pick<Published, 'fieldTest'>): Map<string, number> {
  return new Map(listedItemsOf(published).map(({ itemId, round }) => [itemId, round]));
}

/** One listing for each version, oldest first. */
export async function readFieldTestListings(
  sql: Sql,
  program: string,
): Promise<FieldTestListing[]> {
  const rows = await sql.query<
    Pick<Published, 'version' | 'itemIds' | 'fieldTest' | 'promotedRounds'> & { hasFailed: boolean }
  >(
    `SELECT fields.*, EXISTS (SELECT FROM events WHERE stream = $1 AND type = 'ProgramWarmUpFailed'
       AND (data ->> 'version')::integer = fields.version) AS "hasFailed"
     FROM events, jsonb_to_record(data)
       AS fields (version integer, "itemIds" jsonb, "fieldTest" jsonb, "promotedRounds" jsonb)
     WHERE stream = $1 AND type = 'ProgramPublished' ORDER BY 1`,
    [streams.program(program)],
  );
  const fieldTested = new Set<string>();
  const everFieldTested = new Set(
    rows.flatMap(({ fieldTest, hasFailed }) =>
      hasFailed ? [] : (fieldTest ?? []).map(({ itemId }) => itemId),
    ),
  );
  return rows.map(({ version, itemIds, promotedRounds, hasFailed, ...published }) => {
    const [fieldTest, rounds] = [listedItemsOf(published), new Map(promotedRounds)];
    const promoted = itemIds.filter((itemId) => fieldTested.has(itemId));
    const notYetFieldTested = itemIds.filter(
      (itemId) => everFieldTested.has(itemId) && !fieldTested.has(itemId),
    );
    if (!hasFailed) for (const { itemId } of fieldTest) fieldTested.add(itemId);
    return {
      version,
      fieldTest,
      promoted: new Map(promoted.map((itemId) => [itemId, rounds.get(itemId) ?? 1])),
      notYetFieldTested,
      hasFailed,
    };
  });
}

/** The version that each of these sessions started under, by stream. */
export async function programVersionsOf(
  sql: Sql,
  sessionStreams: readonly string[],
): Promise<Map<string, number>> {
  const rows = await sql.query<{ stream: string; number: number }>(
    `SELECT stream, data -> 'programVersion' AS number FROM events WHERE stream = ANY ($1) AND version = 1`,
    [sessionStreams],
  );
  return new Map(rows.map(({ stream, number }) => [stream, number]));
}

/** Names one round of an item, as the key of a map. */
export function roundKey({ itemId, round }: { itemId: string; round: number }): string {
  return `${round} ${itemId}`;
}

export interface Review {
  readonly decision: ReviewDecision;
  /** Present if the item was judged with its whole set. */
  readonly stimulusId?: string;
  readonly by: string;
  readonly reason: string;
  readonly at: Date;
}

export interface Reviews {
  /** The version of the program's stream of reviews. */
  readonly version: number;
  /** The newest decision on each round of an item, by `roundKey`. */
  readonly byRound: ReadonlyMap<string, Review>;
}

export async function readReviews(sql: Sql, program: string): Promise<Reviews> {
  const events = await readStream(sql, streams.reviews(program));
  const byRound = new Map<string, Review>();
  for (const { type, data, recordedAt } of events) {
    if (type !== 'ItemsReviewed') continue;
    const { itemIds, rounds, ...review } = data;
    for (const [k, itemId] of itemIds.entries())
      byRound.set(roundKey({ itemId, round: rounds?.[k] ?? 1 }), { ...review, at: recordedAt });
  }
  return { version: events.length, byRound };
}

/** Why a review has stopped a round, without staff's own words. Null if the round goes on. */
export function stopReasonOf(review: Pick<Review, 'decision'> | null | undefined): string | null {
  if (!review || review.decision === 'accepted') return null;
  return review.decision === 'rejected' ? 'Rejected in review.' : 'Sent back in review.';
}
