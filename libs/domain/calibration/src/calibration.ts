import { initialPopulation, type Population, type Prior } from '@umbra/irt';
import type { FieldTestItem, Program } from '@umbra/program';
import { emptyTimeParameters, setStatedTimeParameters } from '@umbra/timing';
import { calibrationDefinitionOf } from './definition';
import { journalEntriesOf, type FinishedTest } from './finished-test';
import { applyJournalEntries, initialItemState, type ItemCalibrationState } from './item';
import type { JournalEntry } from './journal';
import { addToPopulation } from './population';
import type { AssignmentParameters } from './assignments';
import { calibrationProgressOf } from './report';

/** A program's calibration in memory. The service keeps the same journals and states in the database. */
export class Calibration {
  private readonly journals = new Map<
    string,
    { state: ItemCalibrationState; entries: JournalEntry[] }
  >();
  private readonly timeParameters = emptyTimeParameters();
  private readonly population = initialPopulation();
  private readonly prior: Prior;

  /** Without `knownPopulation`, the population is learned as the tests come. */
  constructor(
    { settings, times }: Program,
    items: readonly FieldTestItem[],
    seed: string,
    private readonly knownPopulation?: Population,
  ) {
    this.prior = settings.prior;
    setStatedTimeParameters(this.timeParameters, times);
    for (const item of items) {
      const definition = calibrationDefinitionOf(item, settings);
      this.journals.set(item.id, {
        state: initialItemState(`${seed}/${item.id}`, definition),
        entries: [],
      });
      this.append(item.id, { kind: 'definition', definition });
    }
  }

  /**
   * Adds a finished test. The responses of a flagged test are recorded, but do not affect the
   * estimates.
   */
  add(test: FinishedTest, flagged = false, prior = this.prior): void {
    const { timeParameters, knownPopulation: population = this.population } = this;
    for (const [itemId, entry] of journalEntriesOf(test, prior, { timeParameters, population }))
      this.append(itemId, { ...entry, flagged });
    if (test.fieldTest?.responses.length)
      addToPopulation(this.population, { ability: test.fieldTest.ability, prior });
  }

  states(): Map<string, ItemCalibrationState> {
    return new Map([...this.journals].map(([itemId, { state }]) => [itemId, state]));
  }

  /**
   * The parameters for assignment. Tests are added only once they end, so every assignment is
   * settled.
   */
  parameters(): AssignmentParameters[] {
    return [...this.journals].map(([itemId, { state }]) => {
      const { received, ...progress } = calibrationProgressOf(state);
      return { itemId, ...progress, assigned: received, settled: received };
    });
  }

  private append(itemId: string, entry: JournalEntry): void {
    const journal = this.journals.get(itemId);
    if (!journal) throw new RangeError(`There is no field-test item "${itemId}".`);
    journal.entries.push(entry);
    applyJournalEntries(journal.state, journal.entries);
  }
}
