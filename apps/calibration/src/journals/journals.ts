import type { Amendment, JournalEntry } from '@umbra/calibration';
import { roundKey, type Sql } from '@umbra/event-store';
import { FieldTestItemEntity } from '../field-test-item.entity';
import { JournalEntryEntity } from './journal-entry.entity';

/** One round of an item's field test. Each has its own journal. */
export type ItemRound = Pick<FieldTestItemEntity, 'itemId' | 'round'>;

const COUNTS = [
  'itemId',
  'round',
  'placeInBatch',
  'journalLength',
  'assigned',
  'unanswered',
] as const;
type ItemCounts = Pick<FieldTestItemEntity, (typeof COUNTS)[number]>;

/** One program's item journals, while a batch of events extends them. Nothing is written until `save`. */
export class Journals {
  private readonly changed = new Set<ItemCounts>();
  private readonly added: JournalEntryEntity[] = [];

  private constructor(
    private readonly sql: Sql,
    private readonly program: string,
    private readonly items: Map<string, ItemCounts>,
  ) {}

  static async load(sql: Sql, program: string): Promise<Journals> {
    const query = sql.repository(FieldTestItemEntity).createQueryBuilder('item').select([]);
    for (const name of COUNTS) query.addSelect(`item.${name}`, name);
    const items = await query.where({ program }).getRawMany<ItemCounts>();
    return new Journals(sql, program, new Map(items.map((item) => [roundKey(item), item])));
  }

  get isEmpty(): boolean {
    return this.items.size === 0;
  }

  get hasLaterRounds(): boolean {
    return [...this.items.values()].some(({ round }) => round > 1);
  }

  /** Sets the items that the current version field-tests. A round keeps its journal from version to version. */
  setBatch(batch: readonly ItemRound[]): void {
    for (const item of this.items.values())
      if (item.placeInBatch !== null) this.itemToChange(item).placeInBatch = null;
    for (const [placeInBatch, item] of batch.entries()) {
      const { itemId, round } = item;
      const empty = { placeInBatch, journalLength: 0, assigned: 0, unanswered: 0 };
      if (!this.items.has(roundKey(item)))
        this.items.set(roundKey(item), { itemId, round, ...empty });
      this.itemToChange(item).placeInBatch = placeInBatch;
    }
  }

  append(item: ItemRound, entry: JournalEntry): void {
    this.added.push({
      program: this.program,
      itemId: item.itemId,
      round: item.round,
      place: this.itemToChange(item).journalLength++,
      session: entry.kind === 'response' ? entry.session : null,
      entry: JSON.stringify(entry),
    });
  }

  countAssigned(item: ItemRound, change = 1): void {
    this.itemToChange(item).assigned += change;
  }

  countUnanswered(item: ItemRound, change = 1): void {
    this.itemToChange(item).unanswered += change;
  }

  /** Makes the next `PosteriorsUpdated` due, though no journal of these items has changed. */
  republish(itemIds: readonly string[]): void {
    const wanted = new Set(itemIds);
    for (const item of this.items.values()) if (wanted.has(item.itemId)) this.changed.add(item);
  }

  /**
   * Adds the amendment to each journal that has a response of its session, or only to that of
   * `itemId`. A running session is in no journal yet: its responses are added, with their state at
   * that time, when it ends.
   */
  async amend(amendment: Amendment, itemId?: string): Promise<void> {
    const isAmended = (item: ItemRound): boolean => item.itemId === (itemId ?? item.itemId);
    if (![...this.items.values()].some(isAmended)) return;
    for (const answered of await this.itemsAnsweredIn(amendment.session))
      if (isAmended(answered)) this.append(answered, amendment);
  }

  private async itemsAnsweredIn(session: string): Promise<ItemRound[]> {
    const saved = await this.sql
      .repository(JournalEntryEntity)
      .find({ select: { itemId: true, round: true }, where: { session } });
    return [...saved, ...this.added.filter((entry) => entry.session === session)];
  }

  /** Each batch writes many rows, and passing them as one JSON value costs less than TypeORM's `insert`. */
  async save(): Promise<void> {
    if (this.changed.size === 0) return;
    await this.sql.query(
      `INSERT INTO field_test_items (program, item_id, round, listed, entries, assigned, unanswered, unpublished)
       SELECT $1, *, true FROM json_to_recordset($2)
         AS item ("itemId" text, round int, "placeInBatch" int, "journalLength" int, assigned int, unanswered int)
       ON CONFLICT (program, item_id, round) DO UPDATE SET listed = excluded.listed, entries = excluded.entries,
         assigned = excluded.assigned, unanswered = excluded.unanswered, unpublished = true`,
      [this.program, JSON.stringify([...this.changed])],
    );
    await this.sql.query(
      `INSERT INTO field_test_entries (program, item_id, round, place, session, entry)
       SELECT * FROM json_to_recordset($1)
         AS added (program text, "itemId" text, round int, place int, session text, entry text)`,
      [JSON.stringify(this.added)],
    );
  }

  private itemToChange(wanted: ItemRound): ItemCounts {
    const item = this.items.get(roundKey(wanted));
    if (!item) throw new Error(`No version has the field-test item "${wanted.itemId}".`);
    this.changed.add(item);
    return item;
  }
}
