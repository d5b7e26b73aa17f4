import type { TestRecord } from '@umbra/simulation';
import type { Battery } from './battery';
import type { SubtestRecord } from './simulate-battery';

export interface DesignSummary {
  readonly rmse: number;
  readonly bias: number;
  readonly meanSe: number;
  readonly meanLength: number;
  readonly maxExposure: number;
  readonly violations: number;
}

export interface SubtestSummary {
  readonly program: string;
  /** The share of examinees who took it first, second, and so on. */
  readonly positions: readonly number[];
  readonly independent: DesignSummary;
  readonly battery: DesignSummary;
  /** The share by which the battery lowers the mean squared error. */
  readonly gain: number;
  /** Null with one examinee. */
  readonly gainSe: number | null;
}

/** Compares a battery with its programs given independently, on the same examinees. */
export class BatteryTotals {
  private examinees = 0;
  private readonly subtests;

  constructor({ programs }: Pick<Battery, 'programs'>) {
    this.subtests = programs.map((program) => ({
      program,
      positions: programs.map(() => 0),
      independent: new DesignTotals(),
      battery: new DesignTotals(),
      /** The sum of the products of the two designs' squared errors. */
      products: 0,
    }));
  }

  /** Adds one examinee. `independent` is in the order of the programs. */
  add(battery: readonly SubtestRecord[], independent: readonly SubtestRecord[]): void {
    this.examinees++;
    for (const [position, { subtest, test }] of battery.entries()) {
      const [totals, alone] = [this.subtests[subtest], independent[subtest].test];
      totals.positions[position]++;
      totals.battery.add(test);
      totals.independent.add(alone);
      totals.products += (errorOf(test) * errorOf(alone)) ** 2;
    }
  }

  summary(): SubtestSummary[] {
    const { examinees: n } = this;
    return this.subtests.map(({ program, positions, independent, battery, products }) => {
      const ratio = battery.squares / independent.squares;
      // The delta method for a ratio of paired means.
      const residuals =
        battery.fourthPowers - 2 * ratio * products + ratio ** 2 * independent.fourthPowers;
      return {
        program,
        positions: positions.map((count) => count / n),
        independent: independent.summary(n),
        battery: battery.summary(n),
        gain: 1 - ratio,
        gainSe:
          n > 1 ? Math.sqrt((Math.max(0, residuals) * n) / (n - 1)) / independent.squares : null,
      };
    });
  }
}

function errorOf({ estimate, trueTheta }: TestRecord): number {
  return estimate.theta - Number(trueTheta);
}

class DesignTotals {
  squares = 0;
  fourthPowers = 0;
  private errors = 0;
  private standardErrors = 0;
  private responses = 0;
  private violations = 0;
  private highestCount = 0;
  private readonly itemCounts = new Map<number, number>();

  add(test: TestRecord): void {
    const error = errorOf(test);
    this.errors += error;
    this.squares += error ** 2;
    this.fourthPowers += error ** 4;
    this.standardErrors += test.estimate.se;
    this.responses += test.responses.length;
    this.violations += Number(test.violations.length > 0);
    for (const { item } of test.responses) {
      const count = (this.itemCounts.get(item) ?? 0) + 1;
      this.itemCounts.set(item, count);
      this.highestCount = Math.max(this.highestCount, count);
    }
  }

  summary(examinees: number): DesignSummary {
    return {
      rmse: Math.sqrt(this.squares / examinees),
      bias: this.errors / examinees,
      meanSe: this.standardErrors / examinees,
      meanLength: this.responses / examinees,
      maxExposure: this.highestCount / examinees,
      violations: this.violations,
    };
  }
}
