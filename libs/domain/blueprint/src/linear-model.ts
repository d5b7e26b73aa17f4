import {
  stimulusSizeBounds,
  type Blueprint,
  type Constraint,
  type Rule,
  type WeightedSumRule,
} from './blueprint';

export interface LinearRow {
  readonly key?: string;
  readonly columns: readonly number[];
  readonly coefficients: readonly number[];
  readonly lower: number;
  readonly upper: number;
}

/** A stimulus's column, and the items that can be chosen only with it. */
export interface ItemSet {
  readonly column: number;
  readonly items: readonly number[];
  readonly fewest: number;
  readonly most: number;
}

/** A zero-one program without an objective. It has one column for each unit. */
export interface LinearModel {
  readonly columns: number;
  readonly rows: readonly LinearRow[];
  /**
   * How many of the first rows are shared, which means that they can span the pool. Each later row
   * is about one item set.
   */
  readonly sharedRows: number;
  readonly sets: readonly ItemSet[];
}

/** The rows for the given constraints, and those that tie items to their stimuli. */
export function linearModel(
  blueprint: Blueprint,
  constraints: readonly Constraint[] = blueprint.constraints,
): LinearModel {
  const { itemCount, stimuli } = blueprint;
  const sets = stimulusSizeBounds(blueprint, constraints).map((size, stimulus) => ({
    column: itemCount + stimulus,
    items: stimuli[stimulus].items,
    ...size,
  }));
  const shared = constraints.flatMap(({ rules }) => rules.flatMap(rowsOf));
  return {
    columns: itemCount + stimuli.length,
    rows: [...shared, ...sets.flatMap(setRows)],
    sharedRows: shared.length,
    sets,
  };
}

function rowsOf(rule: Rule): LinearRow[] {
  switch (rule.kind) {
    case 'tally':
      return [{ ...tallyRow(rule), ...(rule.key && { key: rule.key }) }];
    case 'all-or-none':
      return rule.units.slice(1).map((unit) => difference(unit, rule.units[0], 0, 0));
    case 'per-stimulus':
      return [];
  }
}

function tallyRow({ units, weights, lower, upper }: WeightedSumRule): LinearRow {
  const columns = units.filter((_, k) => weights[k] !== 0);
  const coefficients = weights.filter((weight) => weight !== 0);
  if (coefficients.every(Number.isInteger)) {
    // With integer weights the sum is an integer, so the bounds are rounded inwards. The 1e-9
    // allows for rounding error in a mean's bound times the length.
    return {
      columns,
      coefficients,
      lower: Math.ceil(lower - 1e-9),
      upper: Math.floor(upper + 1e-9),
    };
  }
  // The solver's tolerance is absolute, so a row of very small weights is scaled up.
  const scale =
    1 /
    Math.min(
      1,
      coefficients.reduce((top, weight) => Math.max(top, Math.abs(weight)), 0),
    );
  return {
    columns,
    coefficients: coefficients.map((weight) => weight * scale),
    lower: lower * scale,
    upper: upper * scale,
  };
}

/**
 * The rows fewest * z <= sum of x <= most * z, where z is the stimulus's column and x are its
 * items' columns.
 */
function setRows({ column, items, fewest, most }: ItemSet): LinearRow[] {
  const size = (coefficient: number, lower: number, upper: number): LinearRow => ({
    columns: [...items, column],
    coefficients: [...items.map(() => 1), coefficient],
    lower,
    upper,
  });
  if (fewest > most) return [size(1, 0, 0)];
  return [
    size(-fewest, 0, Infinity),
    ...(most < items.length ? [size(-most, -Infinity, 0)] : []),
    // Without x <= z for each item, the relaxation is far too loose.
    ...items.map((item) => difference(item, column, -Infinity, 0)),
  ];
}

function difference(first: number, second: number, lower: number, upper: number): LinearRow {
  return { columns: [first, second], coefficients: [1, -1], lower, upper };
}
