import type { Blueprint } from '@umbra/blueprint';
import { information, type Prior, type ResponseModel } from '@umbra/irt';
import type { Solver } from '../highs';
import { minimaxExposureRates, type MinimaxExposureRates } from '../lowest-rates';
import { ConstraintMatrix } from '../matrix';

/** The abilities at which pools are judged, each with its share of the population. */
export interface DesignPoint {
  readonly theta: number;
  readonly weight: number;
  /** Each item's information there. */
  readonly information: readonly number[];
}

/** What the tests at one design point take from a pool. */
export interface UseAtPoint {
  /** The share of the tests that hold each unit. */
  readonly rates: Float64Array;
  /** The information that the mean test would lose without each unit, to first order. */
  readonly worth: Float64Array;
  readonly information: number;
}

export interface ItemUse extends MinimaxExposureRates {
  readonly points: readonly UseAtPoint[];
}

/** In standard deviations of the prior. */
const DESIGN_POINTS = [-2.25, -1.5, -0.75, 0, 0.75, 1.5, 2.25];
/** Caps at exactly the lowest possible rates would leave the solver no room for rounding error. */
const ROOM = 1.02;

export function designPointsOf(items: readonly ResponseModel[], prior: Prior): DesignPoint[] {
  const density = (z: number): number => Math.exp(-(z ** 2) / 2);
  const total = DESIGN_POINTS.reduce((sum, z) => sum + density(z), 0);
  return DESIGN_POINTS.map((z) => {
    const theta = prior.mean + z * prior.sd;
    return {
      theta,
      weight: density(z) / total,
      information: items.map((item) => information(item, theta)),
    };
  });
}

/** The posterior SD after a test with this information, in the normal approximation. */
export function standardErrorOf(testInformation: number, { sd }: Prior): number {
  return 1 / Math.sqrt(testInformation + 1 / sd ** 2);
}

/**
 * Treats a pool as a set of linear tests at each design point (van der Linden, Ariel and Veldkamp
 * 2006): finds the most informative mean test that meets the blueprint and holds no unit at a rate
 * above `maxRate`. Where the pool is too small for that rate, it takes the lowest that is possible.
 * Some test must meet the blueprint without the `absent` items.
 */
export function itemUseOf(
  solver: Solver,
  whole: Blueprint,
  points: readonly DesignPoint[],
  limits: {
    maxRate: number;
    uncapped: ReadonlySet<number>;
    absent: readonly number[];
    /** How many times each unit is there, if not once. */
    copiesOf?: (unit: number) => number;
  },
): ItemUse {
  const { maxRate, uncapped, absent, copiesOf = () => 1 } = limits;
  const blueprint = without(whole, absent);
  const { model, byColumn, rowLower, rowUpper } = ConstraintMatrix.of(blueprint);
  const size = { numCols: model.columns, numRows: model.rows.length };
  const lowest = minimaxExposureRates(solver, blueprint, uncapped, maxRate);
  const caps = new Float64Array(size.numCols).fill(maxRate);
  for (const { units, rate } of lowest.shortages)
    for (const unit of units) caps[unit] = Math.min(1, ROOM * rate);
  caps.set(caps.map((cap, unit) => (uncapped.has(unit) ? 1 : Math.min(1, cap * copiesOf(unit)))));

  const used = solver.withModel((highs) => {
    const zeros = new Float64Array(size.numCols);
    highs.options.set({ output_flag: false, solver: 'simplex' });
    highs.passModel({
      ...size,
      colCost: zeros,
      colLower: zeros,
      colUpper: caps,
      rowLower,
      rowUpper,
      matrix: { format: 'csc', ...size, ...byColumn },
    });
    return points.map(({ information: values }): UseAtPoint => {
      highs.changeColsCost(
        { kind: 'range', from: 0, to: values.length - 1 },
        values.map((value) => -value),
      );
      while (highs.run().modelStatus !== solver.constants.modelStatus.optimal) {
        if (caps.every((cap) => cap === 1)) throw new Error('The pool has no test.');
        caps.set(caps.map((cap) => Math.min(1, ROOM * cap)));
        highs.changeColsBounds({ kind: 'range', from: 0, to: caps.length - 1 }, zeros, caps);
      }
      const { colValue: rates, colDual } = highs.getSolution();
      return {
        rates,
        worth: rates.map((rate, unit) => rate * Math.max(0, -colDual[unit])),
        information: values.reduce((sum, value, item) => sum + value * rates[item], 0),
      };
    });
  });
  return { ...lowest, points: used };
}

function without(blueprint: Blueprint, units: readonly number[]): Blueprint {
  if (units.length === 0) return blueprint;
  const rule = { kind: 'tally', units, weights: units.map(() => 1), lower: 0, upper: 0 } as const;
  const exclusion = { id: 'other pools', place: { file: null }, rules: [rule] };
  return { ...blueprint, constraints: [...blueprint.constraints, exclusion] };
}
