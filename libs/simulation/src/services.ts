import { conflictWithout, type Solver } from '@umbra/assembly';
import { Calibration, Ledger, withoutGuesses } from '@umbra/calibration';
import {
  emptyMonitors,
  monitorResponse,
  monitorTest,
  referenceOf,
  type Finding,
  type Reference,
} from '@umbra/forensics';
import type { Program } from '@umbra/program';
import { stateTimes } from '@umbra/timing';
import { finishedTest, type Conditions, type TestRecord } from './administer';
import type { Truth } from './truth';

/** The services beside selection, as `simulate` and `analyze` have them. They answer only between cohorts. */
export class SimulatedServices {
  readonly calibration: Calibration;
  readonly monitors = emptyMonitors();
  readonly truth: Truth | null;
  readonly quarantined: number[] = [];
  /** Whether a test depends on those that started just before it, in its own cohort. */
  readonly countsAssignments: boolean;
  /** Whether it depends on earlier cohorts. */
  readonly feedsBack: boolean;
  /** The items whose exposure rates the pick needs: all, or none. */
  readonly ratedItems: number;
  /** From the test that was added last. */
  findings: readonly Finding[] = [];
  private readonly ledger = new Ledger();
  private readonly reference: Reference;
  private inForce: readonly number[] = [];

  /** Without `delivery` the tests are recorded ones, and the field-test file's parameters are first guesses. */
  constructor(
    private readonly program: Program,
    seed: string,
    private readonly delivery?: { truth: Truth; solver: Solver },
  ) {
    const { fieldTest, settings, times, blueprint } = program;
    const items = fieldTest?.items ?? [];
    this.truth = delivery?.truth ?? null;
    this.calibration = new Calibration(program, delivery ? items.map(withoutGuesses) : items, seed);
    this.countsAssignments = items.length > 0 && settings.fieldTest.count > 0;
    this.feedsBack = this.countsAssignments || settings.security.autoQuarantine;
    this.ratedItems = settings.pick.objective === 'least-exposed' ? program.items.length : 0;
    this.reference = referenceOf(program, blueprint.length);
    stateTimes(this.monitors.book, times);
  }

  beginCohort(): void {
    this.ledger.update(this.calibration.parameters());
    this.inForce = [...this.quarantined];
  }

  conditions(): Omit<Conditions, 'eligibility'> {
    return {
      truth: this.truth ?? undefined,
      offer: this.countsAssignments ? this.ledger.offer(this.program) : [],
      quarantined: this.inForce,
    };
  }

  /** A test with an alert that `excludes` accepts is kept out of calibration. */
  add(record: TestRecord, excludes: (finding: Finding) => boolean = () => true): void {
    const { program, monitors, reference } = this;
    const test = finishedTest(program, record.id, record);
    for (const { itemId } of test.fieldTest?.responses ?? []) this.ledger.record(program, itemId);
    this.findings = [
      ...test.responses.flatMap(
        (response) => monitorResponse(monitors, reference, test.session, response) ?? [],
      ),
      ...monitorTest(monitors, reference, test),
    ];
    this.calibration.add(
      test,
      this.findings.some((finding) => finding.subject === 'examinee' && excludes(finding)),
    );
    for (const finding of this.findings)
      if (finding.subject === 'item' && program.settings.security.autoQuarantine)
        this.quarantine(finding.itemId);
  }

  private quarantine(itemId: string): void {
    const item = this.program.itemIds.indexOf(itemId);
    if (
      this.delivery &&
      conflictWithout(this.delivery.solver, this.program.blueprint, [...this.quarantined, item])
        .length === 0
    )
      this.quarantined.push(item);
  }
}
