import type { Blueprint, MeanRule, PerStimulusRule, WeightedSumRule } from './blueprint';
import type { LinearRow } from './linear-model';
import { meanAsSums } from './misses';

/** A column from 0 to `upper`, which is not a unit. */
export interface SlackColumn {
  readonly cost: number;
  readonly upper: number;
  readonly integer: boolean;
}

/**
 * The soft constraints as an extension of the linear model. For a given test, the least total cost
 * of these columns is the cost of its misses.
 */
export interface SlackModel {
  /** The number that the first of `columns` has in `rows`. Lower numbers are units. */
  readonly first: number;
  readonly columns: readonly SlackColumn[];
  readonly rows: readonly LinearRow[];
}

type Sum = Omit<WeightedSumRule, 'kind'>;

export function slackModel(blueprint: Blueprint): SlackModel {
  const model = new SlackModelBuilder(blueprint);
  for (const { rules, weight } of blueprint.softConstraints ?? [])
    for (const rule of rules) {
      if (rule.kind === 'tally') model.addSum(rule, [model.addColumn(weight)]);
      else if (rule.kind === 'mean') model.addMean(rule, weight);
      else model.addPerStimulus(rule, weight);
    }
  const { first, columns, rows } = model;
  return { first, columns, rows };
}

class SlackModelBuilder {
  readonly first: number;
  readonly columns: SlackColumn[] = [];
  readonly rows: LinearRow[] = [];

  constructor(private readonly blueprint: Blueprint) {
    this.first = blueprint.itemCount + blueprint.stimuli.length;
  }

  addColumn(cost: number, upper = Infinity, integer = false): number {
    return this.first + this.columns.push({ cost, upper, integer }) - 1;
  }

  /** The rows sum + slacks >= lower and sum - slacks <= upper. */
  addSum({ units, weights, lower, upper }: Sum, slacks: readonly number[]): void {
    const columns = [...units, ...slacks];
    const withSlacks = (sign: number): number[] => [...weights, ...slacks.map(() => sign)];
    if (lower > -Infinity) this.addRow(columns, withSlacks(1), lower, Infinity);
    if (upper < Infinity) this.addRow(columns, withSlacks(-1), -Infinity, upper);
  }

  /** The bounds are multiplied by the stimulus's column, so they hold only when it is chosen. */
  addPerStimulus({ stimulus, lower, upper }: PerStimulusRule, weight: number): void {
    const { itemCount, stimuli } = this.blueprint;
    const { items } = stimuli[stimulus];
    const slacks = [this.addColumn(weight)];
    const from = (bound: number): Pick<Sum, 'units' | 'weights'> => ({
      units: [...items, itemCount + stimulus],
      weights: [...items.map(() => 1), -bound],
    });
    if (lower > 1) this.addSum({ ...from(lower), lower: 0, upper: Infinity }, slacks);
    if (upper < items.length) this.addSum({ ...from(upper), lower: -Infinity, upper: 0 }, slacks);
  }

  /**
   * A mean of n units misses by its sum's miss over n. Where n can vary, each n has its own slack,
   * and a zero-one column that opens that slack only in tests with n of the units.
   */
  addMean(rule: MeanRule, weight: number): void {
    const { itemCount, length, minLength } = this.blueprint;
    const { units } = rule;
    const sums = meanAsSums(rule);
    const fewest = units.length === itemCount && units[0] === 0 ? minLength : 1;
    const most = Math.min(length, units.length);
    const counts = Array.from({ length: most - fewest + 1 }, (_, k) => fewest + k);
    const slacks = counts.map((count) => this.addColumn(weight / count));
    for (const sum of sums) this.addSum(sum, slacks);
    if (counts.length <= 1) return;

    const farthest = sums
      .flatMap(({ weights }) => weights)
      .reduce((top, distance) => Math.max(top, Math.abs(distance)), 0);
    const flags = counts.map(() => this.addColumn(0, 1, true));
    const ones = (columns: readonly number[]): number[] => columns.map(() => 1);
    this.addRow(flags, ones(flags), 0, 1);
    this.addRow([...units, ...flags], [...ones(units), ...counts.map((count) => -count)], 0, 0);
    counts.forEach((count, k) =>
      this.addRow([slacks[k], flags[k]], [1, -count * farthest], -Infinity, 0),
    );
  }

  private addRow(columns: number[], coefficients: number[], lower: number, upper: number): void {
    this.rows.push({ columns, coefficients, lower, upper });
  }
}
