import type { Program } from '@umbra/program';
import type { Subscore } from '@umbra/scoring';

type Band = NonNullable<Subscore['band']>;

/** How precise one subscore is. */
export interface SubscoreSummary {
  readonly name: string;
  /** The tests in which an item counted towards it. The standard errors and the bands are over these. */
  readonly examinees: number;
  /** Over all tests with a result. */
  readonly meanAnswered: number | null;
  readonly meanSe: number | null;
  /** Null without a scale. */
  readonly meanScaledSe: number | null;
  /** The share in each band. Null without `scores.subscoreBands`. */
  readonly bands: Readonly<Record<Band, number>> | null;
}

/** Running totals of a program's subscores. */
export class SubscoreTotals {
  private tests = 0;
  private readonly sums: Record<'examinees' | 'answered' | 'se' | 'scaledSe' | Band, number>[];

  constructor(private readonly settings: Program['settings']['scores']) {
    const zeros = { examinees: 0, answered: 0, se: 0, scaledSe: 0, below: 0, near: 0, above: 0 };
    this.sums = settings.subscores.map(() => ({ ...zeros }));
  }

  /** Takes one result's subscores, in the program's order. */
  add(subscores: readonly Subscore[]): void {
    this.tests++;
    subscores.forEach(({ answered, se, scaledSe, band }, k) => {
      const sums = this.sums[k];
      sums.answered += answered;
      if (se === null) return;
      sums.examinees++;
      sums.se += se;
      sums.scaledSe += scaledSe ?? 0;
      if (band) sums[band]++;
    });
  }

  summary(): SubscoreSummary[] {
    const { subscores, scale, subscoreBands } = this.settings;
    return this.sums.map(({ examinees: n, answered, se, scaledSe, below, near, above }, k) => ({
      name: subscores[k].name,
      examinees: n,
      meanAnswered: this.tests > 0 ? answered / this.tests : null,
      meanSe: n > 0 ? se / n : null,
      meanScaledSe: scale && n > 0 ? scaledSe / n : null,
      bands: subscoreBands && n > 0 ? { below: below / n, near: near / n, above: above / n } : null,
    }));
  }
}
