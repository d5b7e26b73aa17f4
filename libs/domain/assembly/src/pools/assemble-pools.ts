import type { Prior, ResponseModel } from '@umbra/irt';
import { seededRandom } from '@umbra/random';
import type { Solver } from '../highs';
import { SolverTimeoutError } from '../request';
import { balancedAssignment, type ShiftedTotal } from './balance';
import { copiesIn, otherItems, unitsInPool, type Assignment, type Bank } from './bank';
import { givesEachPoolATest, repairedAssignment } from './feasible-assignment';
import {
  designPointsOf,
  itemUseOf,
  standardErrorOf,
  type DesignPoint,
  type ItemUse,
} from './item-use';
import { hasFractionalTests } from './thin-bank';
import { contentTotals, useTotals } from './totals';

export interface PoolsRequest {
  readonly items: readonly ResponseModel[];
  readonly prior: Prior;
  readonly maxRate: number;
  /** The units in every test, which exposure control leaves alone. */
  readonly forced: ReadonlySet<number>;
  /** Sets of items to spread evenly, besides those that the blueprint counts. */
  readonly spread: readonly (readonly number[])[];
  /** The largest acceptable `difference`. The search goes on for longer while it is above this. */
  readonly tolerance: number;
  readonly seed: string;
  readonly onRound?: (round: number, difference: number | null) => void;
}

export interface AssembledPool {
  readonly items: readonly number[];
  /** The predicted standard error at each design point, and its mean over the population. */
  readonly standardErrors: readonly number[];
  readonly meanStandardError: number;
  /** The least that the highest exposure rate can be, apart from forced items. */
  readonly exposureFloor: number;
}

export interface AssembledPools {
  readonly pools: readonly AssembledPool[];
  /** The share by which the highest mean standard error is above the lowest. */
  readonly difference: number;
  readonly points: readonly DesignPoint[];
  /**
   * How all the pools together use the bank's items. Each rate is the rate within a pool, divided
   * by the number of pools.
   */
  readonly use: ItemUse;
}

/** The search takes the `usual` number of rounds, and up to `most` while the pools differ. */
const ROUNDS = { usual: 6, most: 30, fromOneDeal: 3 };
/** With more bundles than this, every round gives much the same, so one will usually do. */
const LARGE_BANK = 2000;
/** The prediction has an error of its own, so the search aims at this share of the tolerance. */
const AIM = 0.15;
const IMPORTANCE_OF_PRECISION = 100;

/**
 * Divides a bank into pools that each meet the blueprint and measure equally well. Each round
 * balances the pools, and predicts their standard errors. The best round stands. Null if the bank
 * is too thin.
 */
export function assemblePools(
  solver: Solver,
  bank: Bank,
  request: PoolsRequest,
): AssembledPools | null {
  if (!hasFractionalTests(solver, bank)) return null;
  const { items, prior, maxRate, forced, spread, tolerance, seed, onRound } = request;
  const points = designPointsOf(items, prior);
  const use = itemUseOf(solver, bank.blueprint, points, {
    maxRate: maxRate / bank.pools,
    uncapped: forced,
    absent: [],
    copiesOf: copiesIn(bank),
  });
  const totals = [...contentTotals(bank, spread), ...useTotals(bank, points, use)];
  const precision = precisionTotal(bank, points, use, prior);
  const random = seededRandom(seed, 'pools');

  const usualRounds = bank.bundles.length > LARGE_BANK ? 1 : ROUNDS.usual;
  let best: AssembledPool[] | null = null;
  let last: { assignment: Assignment; pools: AssembledPool[] } | null = null;
  for (let round = 0; round < ROUNDS.most; round++) {
    const difference: number | null = best && differenceOf(best);
    onRound?.(round + 1, difference);
    if (round % ROUNDS.fromOneDeal === 0) last = null;
    const all = [...totals, last ? corrected(bank, precision, last) : precision];
    let assignment: Assignment | null = balancedAssignment(bank, all, random, last?.assignment);
    try {
      if (!givesEachPoolATest(solver, bank, assignment))
        assignment = repairedAssignment(solver, bank, all, random, assignment);
    } catch (error) {
      // If the solver times out, keep the best pools of the earlier rounds.
      if (best && error instanceof SolverTimeoutError) break;
      throw error;
    }
    if (!assignment) return null;
    last = { assignment, pools: predictedPools(solver, bank, assignment, points, request) };
    if (!best || costOf(last.pools, request) < costOf(best, request)) best = last.pools;
    if (round + 1 >= usualRounds && differenceOf(best) <= AIM * tolerance) break;
  }
  return best && { pools: best, difference: differenceOf(best), points, use };
}

/** Divides items that have no parameters yet, by content alone. Null if they are too few. */
export function divideByContent(solver: Solver, bank: Bank, seed: string): number[][] | null {
  if (!hasFractionalTests(solver, bank)) return null;
  const [totals, random] = [contentTotals(bank, []), seededRandom(seed, 'content')];
  const dealt = balancedAssignment(bank, totals, random);
  const assignment = givesEachPoolATest(solver, bank, dealt)
    ? dealt
    : repairedAssignment(solver, bank, totals, random, dealt);
  return (
    assignment &&
    Array.from({ length: bank.pools }, (_, pool) => unitsInPool(bank, assignment, pool))
  );
}

function predictedPools(
  solver: Solver,
  bank: Bank,
  assignment: Assignment,
  points: readonly DesignPoint[],
  { prior, maxRate, forced }: PoolsRequest,
): AssembledPool[] {
  const { blueprint } = bank;
  return Array.from({ length: bank.pools }, (_, pool) => {
    const items = unitsInPool(bank, assignment, pool).filter((unit) => unit < blueprint.itemCount);
    const use = itemUseOf(solver, blueprint, points, {
      maxRate,
      uncapped: forced,
      absent: otherItems(blueprint, items),
    });
    const standardErrors = use.points.map(({ information }) => standardErrorOf(information, prior));
    return {
      items,
      standardErrors,
      meanStandardError: points.reduce((sum, { weight }, k) => sum + weight * standardErrors[k], 0),
      exposureFloor: use.floor,
    };
  });
}

/** By how much each unit lowers its pool's mean standard error, to first order. */
function precisionTotal(
  { pools }: Bank,
  points: readonly DesignPoint[],
  use: ItemUse,
  prior: Prior,
): ShiftedTotal {
  const slopes = points.map(
    ({ weight }, k) => (weight * standardErrorOf(use.points[k].information, prior) ** 3) / 2,
  );
  const units = [...use.points[0].worth.keys()];
  const values = units.map((unit) =>
    use.points.reduce((sum, { worth }, k) => sum + pools * slopes[k] * worth[unit], 0),
  );
  return { units, values, importance: IMPORTANCE_OF_PRECISION };
}

/** Shifts the first-order total, so that it agrees with the predictions for the last pools. */
function corrected(
  bank: Bank,
  precision: ShiftedTotal,
  { assignment, pools }: { assignment: Assignment; pools: readonly AssembledPool[] },
): ShiftedTotal {
  const shifts = pools.map(({ meanStandardError }, pool) =>
    unitsInPool(bank, assignment, pool).reduce(
      (shift, unit) => shift - precision.values[unit],
      -meanStandardError,
    ),
  );
  return { ...precision, shifts };
}

function differenceOf(pools: readonly AssembledPool[]): number {
  return relativeRange(pools.map(({ meanStandardError }) => meanStandardError));
}

function relativeRange(values: readonly number[]): number {
  return Math.max(...values) / Math.min(...values) - 1;
}

/**
 * Pools within the tolerance come first. Then equal means count most, and after them equal
 * standard errors at each ability, and exposure within the target.
 */
function costOf(pools: readonly AssembledPool[], { maxRate, tolerance }: PoolsRequest): number {
  const difference = differenceOf(pools);
  const byAbility = pools[0].standardErrors.map((_, k) =>
    relativeRange(pools.map(({ standardErrors }) => standardErrors[k])),
  );
  const highestRate = Math.max(maxRate, ...pools.map(({ exposureFloor }) => exposureFloor));
  return (
    Number(difference > tolerance) +
    difference +
    byAbility.reduce((sum, range) => sum + range) / byAbility.length / 4 +
    highestRate / 10
  );
}
