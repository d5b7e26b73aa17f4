import { Calibration, Ledger, withoutGuesses } from '@umbra/calibration';
import type { Program } from '@umbra/program';
import { finishedTest, type Conditions, type TestRecord } from './administer';
import type { Truth } from './truth';

/** The services beside selection, as `simulate` and `analyze` have them. They answer only between cohorts. */
export class SimulatedServices {
  readonly calibration: Calibration;
  /** Whether a test depends on those that started just before it, in its own cohort. */
  readonly countsAssignments: boolean;
  private readonly ledger = new Ledger();

  /** Without a truth the tests are recorded ones, and the field-test file's parameters are first guesses. */
  constructor(
    private readonly program: Program,
    readonly truth: Truth | null,
    seed: string,
  ) {
    const items = program.fieldTest?.items ?? [];
    this.calibration = new Calibration(program, truth ? items.map(withoutGuesses) : items, seed);
    this.countsAssignments = items.length > 0 && program.settings.fieldTest.count > 0;
  }

  beginCohort(): void {
    this.ledger.update(this.calibration.parameters());
  }

  conditions(): Omit<Conditions, 'eligibility'> {
    const { truth } = this;
    return truth && this.countsAssignments
      ? { fieldTest: { offer: this.ledger.offer(this.program), truth } }
      : {};
  }

  add(record: TestRecord): void {
    const test = finishedTest(this.program, record.id, record);
    for (const { itemId } of test.fieldTest?.responses ?? [])
      this.ledger.record(this.program, itemId);
    this.calibration.add(test);
  }
}
