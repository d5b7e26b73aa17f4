import { AttainmentTotals, type Attainment } from '@umbra/blueprint';
import {
  byParameter,
  itemReportOf,
  type ByParameter,
  type ItemReport,
  type MarginalPosterior,
} from '@umbra/calibration';
import { chanceLimit } from '@umbra/eligibility';
import type { Finding } from '@umbra/forensics';
import { locationOf } from '@umbra/irt';
import type { Program } from '@umbra/program';
import type { TestRecord } from './administer';
import { NumberCorrectTotals, type NumberCorrectSummary } from './number-correct-totals';
import type { SimulatedServices } from './services';
import { SimulationTotals, type SimulationSummary } from './totals';

/**
 * The precision of the estimates in one band of true ability or, without true abilities, of
 * estimated ability.
 */
export interface AbilityRow {
  readonly theta: number;
  readonly examinees: number;
  readonly rmse: number | null;
  readonly bias: number | null;
  readonly meanSe: number;
  /** Absent unless the number correct is equated. */
  readonly numberCorrect?: NumberCorrectSummary;
}

/** What the charts of one run show. It is plain JSON. */
export interface Report {
  /** False for a past administration, to which no blueprint applies. */
  readonly assembled: boolean;
  readonly summary: SimulationSummary;
  readonly maxRate: number;
  /** The highest exposure rate that chance explains. A report of an earlier release lacks it. */
  readonly chanceRate?: number;
  readonly byAbility: readonly AbilityRow[];
  readonly items: readonly { itemId: string; rate: number; forced: boolean }[];
  readonly attainment: readonly Attainment[];
  readonly fieldTest: readonly (Pick<ItemReport, 'status' | 'n'> &
    ByParameter<MarginalPosterior> & {
      itemId: string;
      reason: string | null;
      truth: ByParameter<number> | null;
    })[];
  /** Every alert on an item or a group, and the first MAX_EXAMINEE_ALERTS on examinees. */
  readonly alerts: readonly Omit<ReportedAlert, 'statistic' | 'threshold' | 'since'>[];
  /** `group` is absent unless a group has an alert. */
  readonly alertCounts: Record<'item' | 'examinee', number> & { group?: number };
}

/** An alert, as a run's files give it. */
export interface ReportedAlert extends Pick<
  Finding,
  'kind' | 'statistic' | 'threshold' | 'message'
> {
  readonly subject: 'item' | 'examinee' | 'group';
  readonly subjectId: string;
  readonly afterTests: number;
  /** The number of tests before an item's change point. */
  readonly since: number | null;
}

export function reportedAlertOf(finding: Finding, examineeId: string): ReportedAlert {
  return finding.subject === 'item'
    ? { ...finding, subjectId: finding.itemId, since: finding.since.tests }
    : { ...finding, subjectId: examineeId, since: null };
}

const MAX_EXAMINEE_ALERTS = 500;

/** Gathers a run's report, test by test. Its size does not grow with their number. */
export class ReportBuilder {
  readonly tally: SimulationTotals;
  private readonly bands = new Map<
    number,
    Record<'n' | 'theta' | 'error' | 'squared' | 'se', number> & {
      numberCorrect: NumberCorrectTotals;
    }
  >();
  /** Null for a past administration. */
  private readonly attainment: AttainmentTotals | null;
  private readonly alerts: Report['alerts'][number][] = [];
  private readonly alertCounts: Report['alertCounts'] = { item: 0, examinee: 0 };
  private readonly forced: ReadonlySet<number>;

  /** Each of `thetas` gets a row of its own. Without them, rows are half an SD of the prior wide. */
  constructor(
    private readonly program: Program,
    private readonly services: SimulatedServices,
    forcedIds: readonly string[],
    private readonly thetas?: readonly number[],
  ) {
    this.forced = new Set(forcedIds.map((id) => program.itemIds.indexOf(id)));
    this.tally = new SimulationTotals(program, this.forced, services.truth !== null);
    this.attainment = services.truth && new AttainmentTotals(program.blueprint);
  }

  /**
   * Adds a test. Call `services.add` with the same record just before, because this reads its
   * findings.
   */
  add(record: TestRecord): void {
    const { id, trueTheta, estimate, responses } = record;
    this.tally.add(record);

    const { mean, sd } = this.program.settings.prior;
    const theta = trueTheta ?? estimate.theta;
    const key =
      this.thetas && this.thetas.length <= 50
        ? theta
        : Math.min(Math.max(Math.round((2 * (theta - mean)) / sd), -5), 5);
    const band = this.bands.get(key) ?? {
      n: 0,
      theta: 0,
      error: 0,
      squared: 0,
      se: 0,
      numberCorrect: new NumberCorrectTotals(this.program),
    };
    band.numberCorrect.add(record);
    this.bands.set(key, {
      numberCorrect: band.numberCorrect,
      n: band.n + 1,
      theta: band.theta + theta,
      error: band.error + estimate.theta - theta,
      squared: band.squared + (estimate.theta - theta) ** 2,
      se: band.se + estimate.se,
    });

    if (record.endReason !== 'time') this.attainment?.add(responses.map(({ item }) => item));

    for (const finding of this.services.findings) this.addAlert(reportedAlertOf(finding, id));
  }

  addAlert({ subject, subjectId, kind, afterTests, message }: ReportedAlert): void {
    const count = (this.alertCounts[subject] = (this.alertCounts[subject] ?? 0) + 1);
    if (count <= MAX_EXAMINEE_ALERTS || subject !== 'examinee')
      this.alerts.push({ subject, subjectId, kind, afterTests, message });
  }

  report(): Report {
    const { program, services, tally, alerts, alertCounts } = this;
    const summary = tally.summary();
    const known = summary.rmse !== null;
    const { maxRate } = program.settings.exposure;
    const tests = Math.max(1, summary.examinees);
    return {
      assembled: services.truth !== null,
      summary,
      maxRate,
      chanceRate: chanceLimit(tests, maxRate, program.itemIds.length) / tests,
      byAbility: [...this.bands.values()]
        .map((band) => ({ ...band, numberCorrect: band.numberCorrect.summary() }))
        .map(({ n, theta, error, squared, se, numberCorrect }) => ({
          theta: theta / n,
          examinees: n,
          rmse: known ? Math.sqrt(squared / n) : null,
          bias: known ? error / n : null,
          meanSe: se / n,
          ...(numberCorrect && { numberCorrect }),
        }))
        .sort((a, b) => a.theta - b.theta),
      items: program.itemIds.map((itemId, item) => ({
        itemId,
        rate: tally.administered[item] / summary.examinees,
        forced: this.forced.has(item),
      })),
      attainment: this.attainment?.summary() ?? [],
      fieldTest: [...services.calibration.states()].map(([itemId, state], item) => {
        const report = itemReportOf(state);
        const { status, n, retraction } = report;
        const truth = known ? services.truth?.fieldTest[item].parameters : undefined;
        return {
          itemId,
          status,
          n,
          ...byParameter(report, (marginal) => marginal),
          reason: retraction?.reason ?? null,
          truth: truth ? byParameter({ ...truth, b: locationOf(truth) }, (value) => value) : null,
        };
      }),
      alerts,
      alertCounts,
    };
  }
}
