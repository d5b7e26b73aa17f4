import type { FieldTestItem, Program } from '@umbra/program';
import { emptyBook, stateTimes } from '@umbra/timing';
import { definitionOf } from './definition';
import { entriesOf, type FinishedTest } from './finished-test';
import { advance, newItem, type Entry, type ItemState } from './item';
import type { AssignmentParameters } from './ledger';
import { progressOf } from './report';

/** A program's calibration in memory. The service keeps the same journals and states in the database. */
export class Calibration {
  private readonly journals = new Map<string, { state: ItemState; entries: Entry[] }>();
  private readonly book = emptyBook();

  constructor({ settings, times }: Program, items: readonly FieldTestItem[], seed: string) {
    stateTimes(this.book, times);
    for (const item of items) {
      const definition = definitionOf(item, settings);
      this.journals.set(item.id, { state: newItem(`${seed}/${item.id}`, definition), entries: [] });
      this.append(item.id, { kind: 'definition', definition });
    }
  }

  /** The responses of a flagged test arrive, and do not count. */
  add(test: FinishedTest, flagged = false): void {
    for (const [itemId, entry] of entriesOf(test, this.book))
      this.append(itemId, { ...entry, flagged });
  }

  states(): Map<string, ItemState> {
    return new Map([...this.journals].map(([itemId, { state }]) => [itemId, state]));
  }

  /** Every test has ended by the time that it is added, so no assignment is under way. */
  parameters(): AssignmentParameters[] {
    return [...this.journals].map(([itemId, { state }]) => {
      const { received, ...progress } = progressOf(state);
      return { itemId, ...progress, assigned: received, settled: received };
    });
  }

  private append(itemId: string, entry: Entry): void {
    const journal = this.journals.get(itemId);
    if (!journal) throw new RangeError(`There is no field-test item "${itemId}".`);
    journal.entries.push(entry);
    advance(journal.state, journal.entries);
  }
}
