import type { Amendment, JournalEntry } from '@umbra/calibration';
import type { Sql } from '@umbra/event-store';
import { FieldTestItemEntity } from '../field-test-item.entity';
import { JournalEntryEntity } from './journal-entry.entity';

type ItemCounts = Pick<
  FieldTestItemEntity,
  'itemId' | 'placeInBatch' | 'journalLength' | 'assigned' | 'unanswered'
>;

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
    for (const name of ['itemId', 'placeInBatch', 'journalLength', 'assigned', 'unanswered'])
      query.addSelect(`item.${name}`, name);
    const items = await query.where({ program }).getRawMany<ItemCounts>();
    return new Journals(sql, program, new Map(items.map((item) => [item.itemId, item])));
  }

  get isEmpty(): boolean {
    return this.items.size === 0;
  }

  /** Sets the items that the newest version field-tests. An item keeps its journal from version to version. */
  setBatch(itemIds: readonly string[]): void {
    for (const { itemId, placeInBatch } of this.items.values())
      if (placeInBatch !== null) this.itemToChange(itemId).placeInBatch = null;
    for (const [placeInBatch, itemId] of itemIds.entries()) {
      if (!this.items.has(itemId))
        this.items.set(itemId, {
          itemId,
          placeInBatch,
          journalLength: 0,
          assigned: 0,
          unanswered: 0,
        });
      this.itemToChange(itemId).placeInBatch = placeInBatch;
    }
  }

  append(itemId: string, entry: JournalEntry): void {
    this.added.push({
      program: this.program,
      itemId,
      place: this.itemToChange(itemId).journalLength++,
      session: entry.kind === 'response' ? entry.session : null,
      entry: JSON.stringify(entry),
    });
  }

  countAssigned(itemId: string, change = 1): void {
    this.itemToChange(itemId).assigned += change;
  }

  countUnanswered(itemId: string, change = 1): void {
    this.itemToChange(itemId).unanswered += change;
  }

  /**
   * Adds the amendment to each journal that has a response of its session, or only to that of
   * `itemId`. A running session is in no journal yet: its responses are added, with their state at
   * that time, when it ends.
   */
  async amend(amendment: Amendment, itemId?: string): Promise<void> {
    if (itemId === undefined ? this.isEmpty : !this.items.has(itemId)) return;
    for (const answered of await this.itemsAnsweredIn(amendment.session))
      if (answered === (itemId ?? answered)) this.append(answered, amendment);
  }

  private async itemsAnsweredIn(session: string): Promise<string[]> {
    const saved = await this.sql
      .repository(JournalEntryEntity)
      .find({ select: { itemId: true }, where: { session } });
    const unsaved = this.added.filter((entry) => entry.session === session);
    return [...saved, ...unsaved].map(({ itemId }) => itemId);
  }

  /** Each batch writes many rows, and passing them as one JSON value costs less than TypeORM's `insert`. */
  async save(): Promise<void> {
    if (this.changed.size === 0) return;
    await this.sql.query(
      `INSERT INTO field_test_items (program, item_id, listed, entries, assigned, unanswered, unpublished)
       SELECT $1, *, true FROM json_to_recordset($2)
         AS item ("itemId" text, "placeInBatch" int, "journalLength" int, assigned int, unanswered int)
       ON CONFLICT (program, item_id) DO UPDATE SET listed = excluded.listed, entries = excluded.entries,
         assigned = excluded.assigned, unanswered = excluded.unanswered, unpublished = true`,
      [this.program, JSON.stringify([...this.changed])],
    );
    await this.sql.query(
      `INSERT INTO field_test_entries (program, item_id, place, session, entry)
       SELECT * FROM json_to_recordset($1) AS added (program text, "itemId" text, place int, session text, entry text)`,
      [JSON.stringify(this.added)],
    );
  }

  private itemToChange(itemId: string): ItemCounts {
    const item = this.items.get(itemId);
    if (!item) throw new Error(`No version has the field-test item "${itemId}".`);
    this.changed.add(item);
    return item;
  }
}
