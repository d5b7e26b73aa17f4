import type { MaximinGoal } from './goals';
import type { WarmStart } from './warm-start';

/**
 * Asks for the test with the least penalty and, among those, the highest value. A unit is an item
 * or a stimulus: items are numbered from 0 in pool order, and stimuli follow them.
 */
export interface AssemblyRequest {
  /** Each item's value in the objective, which must not be negative. */
  readonly values: ArrayLike<number>;
  readonly goals?: readonly MaximinGoal[];
  /** Narrower bounds on the rows with these keys, whose weights must be whole numbers. */
  readonly limits?: Readonly<Record<string, readonly [lower: number, upper: number]>>;
  readonly required?: readonly number[];
  readonly forbidden?: readonly number[];
  /** Units to avoid as far as the blueprint allows, each with a whole-number weight. */
  readonly penalties?: ReadonlyMap<number, number>;
  /**
   * An earlier test, as a starting solution and a fallback. It is ignored if it is no longer
   * feasible.
   */
  readonly previous?: readonly number[];
  readonly warmStart?: WarmStart | null;
  /**
   * The relative optimality gap: the share of the value by which the test may fall short of the
   * best. The default is 1e-4.
   */
  readonly gap?: number;
  /**
   * Accepts any good test: the gap applies to the penalty too, and branching stops at the first
   * improvement.
   */
  readonly rough?: boolean;
  /** The seconds that each call of the MIP solver may take. The default is no limit. */
  readonly timeLimit?: number;
}

/**
 * The seconds that the MIP solver may take for one shadow test. After that, the best test so far is
 * used.
 */
export const SHADOW_TEST_TIME_LIMIT = 2;

/**
 * The method that produced the test. A `fallback` meets the blueprint, but is not proven optimal.
 */
export type SolverPath = 'lp' | 'branch' | 'mip' | 'fallback';

export interface Assembly {
  /** The chosen items, then the chosen stimuli, ascending. */
  readonly units: readonly number[];
  readonly path: SolverPath;
  /** The warm start to pass with the next, similar request. */
  readonly warmStart: WarmStart | null;
}

/** The solver stopped with no test, and with no proof that there is none. */
export class SolverTimeoutError extends Error {}
