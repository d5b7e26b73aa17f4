import {
  Assembler,
  cappedOptima,
  minimaxExposureRates,
  SHADOW_TEST_TIME_LIMIT,
  SolverTimeoutError,
  unusableItems,
  type Solver,
} from '@umbra/assembly';
import { excluding, unusableUnits, type Blueprint } from '@umbra/blueprint';
import { information } from '@umbra/irt';
import type { Program } from '@umbra/program';

/** What exposure and precision a pool can be expected to have in the long run. */
export interface PoolOutlook {
  /** Each unit's highest rate: the target, or more where its area is short. 0 for an unusable or forced one. */
  readonly rates: readonly number[];
  /** The mean standard error of a test of full length, over the prior. */
  readonly standardError: number | null;
}

/** Abilities, in standard deviations from the prior's mean. */
const DEVIATES = [-2.4, -1.8, -1.2, -0.6, 0, 0.6, 1.2, 1.8, 2.4];
/** Keeps the caps of a short area feasible despite the solver's rounding. */
const CAP_TOLERANCE = 1e-6;
/** The search for unusable items assembles a test for every few items, which takes too long in a larger pool. */
const MOST_ITEMS_TO_SEARCH = 3000;

/** The items that no test of this blueprint can hold. In a very large pool, only those that `unusableUnits` finds. */
export function neverGiven(solver: Solver, blueprint: Blueprint): number[] {
  const found =
    blueprint.itemCount <= MOST_ITEMS_TO_SEARCH &&
    unlessTimedOut(() =>
      unusableItems(new Assembler(solver, blueprint), blueprint, SHADOW_TEST_TIME_LIMIT),
    );
  return [...unusableUnits(blueprint, found || [])];
}

/**
 * Estimates a pool's outlook without the units that are `gone`, by two linear programs and no
 * simulation. Null if no test meets the blueprint without them.
 */
export function poolOutlook(
  solver: Solver,
  program: Program,
  forced: ReadonlySet<number>,
  gone: Iterable<number>,
): PoolOutlook | null {
  const { maxRate } = program.settings.exposure;
  const unusable = unusableUnits(program.blueprint, gone);
  const blueprint = excluding(program.blueprint, unusable);
  const request = { values: [], timeLimit: SHADOW_TEST_TIME_LIMIT };
  if (unlessTimedOut(() => new Assembler(solver, blueprint).assemble(request)) === null)
    return null;

  const rates = Array<number>(blueprint.itemCount + blueprint.stimuli.length).fill(maxRate);
  const shortages =
    maxRate < 1 ? minimaxExposureRates(solver, blueprint, forced, maxRate, maxRate).shortages : [];
  for (const { units, rate } of shortages) for (const unit of units) rates[unit] = rate;
  const caps = Float64Array.from(rates, (rate, unit) =>
    forced.has(unit) ? 1 : Math.min(1, rate + CAP_TOLERANCE),
  );
  return {
    rates: rates.map((rate, unit) => (unusable.has(unit) || forced.has(unit) ? 0 : rate)),
    standardError: meanStandardError(solver, { ...program, blueprint }, caps),
  };
}

/** At each ability, tests are taken to have the most information that the blueprint and the caps allow. */
function meanStandardError(
  solver: Solver,
  { blueprint, items, settings: { prior, estimator } }: Program,
  caps: Float64Array,
): number | null {
  const informations = cappedOptima(
    solver,
    blueprint,
    caps,
    DEVIATES.map((z) => items.map((item) => information(item, prior.mean + z * prior.sd))),
  );
  if (!informations) return null;
  const fromPrior = ['mle', 'wle'].includes(estimator.final) ? 0 : prior.sd ** -2;
  let [total, weights] = [0, 0];
  DEVIATES.forEach((z, k) => {
    const weight = Math.exp(-(z ** 2) / 2);
    total += weight / Math.sqrt(informations[k] + fromPrior);
    weights += weight;
  });
  return Number.isFinite(total) ? total / weights : null;
}

/** Undefined if the solver could not decide in time. */
function unlessTimedOut<Result>(solve: () => Result): Result | undefined {
  try {
    return solve();
  } catch (error) {
    if (error instanceof SolverTimeoutError) return undefined;
    throw error;
  }
}
