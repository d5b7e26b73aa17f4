import { conflictWithout, type Solver } from '@umbra/assembly';
import { Calibration, FieldTestAssignments, withoutStartingValues } from '@umbra/calibration';
import {
  monitoredVersionOf,
  SecurityMonitors,
  type Finding,
  type MonitoredVersion,
} from '@umbra/forensics';
import type { Prior } from '@umbra/irt';
import { picksByExposure, type Program } from '@umbra/program';
import { setStatedTimeParameters } from '@umbra/timing';
import { finishedTest, type LiveParameters, type TestRecord } from './administer';
import type { WholeLog } from './recorded';
import type { SimulationTruth } from './truth';

/** Calibration and security, in memory, for `simulate` and `analyze`. Their results take effect between cohorts. */
export class SimulatedServices {
  readonly calibration: Calibration;
  readonly monitors: SecurityMonitors;
  readonly truth: SimulationTruth | null;
  readonly quarantined: number[] = [];
  /** Whether a test depends on those that started just before it, in its own cohort. */
  readonly countsAssignments: boolean;
  /** Whether it depends on earlier cohorts. */
  readonly feedsBack: boolean;
  /** The number of items whose exposure rates the selection needs, which is all of them or none. */
  readonly ratedItems: number;
  /** Whether the tests' responses say which option was chosen. */
  readonly hasOptions: boolean;
  /** The findings from the test that was added last. */
  findings: readonly Finding[] = [];
  private readonly assignments = new FieldTestAssignments();
  private readonly monitoredVersion: MonitoredVersion;
  private quarantinedInCohort: readonly number[] = [];

  /** Without `delivery` the tests are recorded ones, and the field-test file's parameters are first guesses. */
  constructor(
    private readonly program: Program,
    seed: string,
    private readonly delivery?: { truth: SimulationTruth; solver: Solver },
    wholeLog?: WholeLog,
  ) {
    const { fieldTest, settings, times, blueprint } = program;
    const items = fieldTest?.items ?? [];
    this.monitors = new SecurityMonitors(wholeLog?.registry);
    this.truth = delivery?.truth ?? null;
    this.hasOptions = wholeLog?.hasOptions ?? program.answerKeys.size > 0;
    this.calibration = new Calibration(
      program,
      delivery ? items.map(withoutStartingValues) : items,
      seed,
      wholeLog?.population,
    );
    this.countsAssignments = items.length > 0 && settings.fieldTest.count > 0;
    this.feedsBack = this.countsAssignments || settings.security.autoQuarantine;
    this.ratedItems = picksByExposure(settings) ? program.items.length : 0;
    this.monitoredVersion = monitoredVersionOf(program, blueprint.length);
    setStatedTimeParameters(this.monitors.timeParameters, times);
  }

  beginCohort(): void {
    this.assignments.update(this.calibration.parameters());
    this.quarantinedInCohort = [...this.quarantined];
  }

  conditions(): Omit<LiveParameters, 'eligibility'> {
    return {
      truth: this.truth ?? undefined,
      assignableFieldTestItems: this.countsAssignments
        ? this.assignments.assignableItems(this.program)
        : [],
      quarantined: this.quarantinedInCohort,
    };
  }

  /** `excludes` says whether the test's own findings keep it out of calibration. */
  add(
    record: TestRecord,
    excludes = (findings: readonly Finding[]): boolean => findings.length > 0,
    prior?: Prior,
  ): void {
    const { program } = this;
    const responses = record.modelResponses ?? record.responses;
    const test = finishedTest(program, record.id, { ...record, responses });
    for (const { itemId } of test.fieldTest?.responses ?? [])
      this.assignments.record(program, itemId);
    this.findings = this.monitors.addTest(this.monitoredVersion, test);
    this.calibration.add(
      test,
      excludes(this.findings.filter(({ subject }) => subject === 'examinee')),
      prior,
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
