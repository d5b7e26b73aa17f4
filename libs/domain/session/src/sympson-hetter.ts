import type { Assembly } from '@umbra/assembly';
import { unitsOf } from '@umbra/blueprint';
import type { Program } from '@umbra/program';

export interface Experiment {
  readonly given: readonly number[];
  /**
   * The units whose draw is above their control parameter in the current segment. The draws are made
   * at the session's start, and one has an effect only once its unit is picked.
   */
  readonly failing: readonly number[];
  /** The units that were rejected at earlier steps, and stay out for the rest of the test. */
  readonly rejected: readonly number[];
  /** The items that may come next, from new shadow tests that avoid these units as far as they can. */
  readonly candidatesAvoiding: (units: readonly number[]) => ReadonlyMap<number, Assembly>;
  readonly pick: (items: readonly number[]) => number;
}

export interface ExperimentResult {
  readonly item: number;
  readonly shadowTest: Assembly;
  readonly rejected: readonly number[];
}

/** After so many lists without an item that passes, the next shadow tests avoid every unit that would fail. */
const MAX_LISTS = 3;

/**
 * The experiment of Sympson and Hetter (1985): it goes down the list of free items until one passes.
 * An item that fails is given only if the blueprint leaves no other. Null if there is no item.
 */
export function runSympsonHetter(
  program: Program,
  experiment: Experiment,
): ExperimentResult | null {
  const { given, failing, candidatesAvoiding, pick } = experiment;
  const rejected = new Set(experiment.rejected);
  const fails = new Set([...failing, ...rejected]);
  for (let list = 1; ; list++) {
    const isLast = list > MAX_LISTS;
    const candidates = candidatesAvoiding([...(isLast ? fails : rejected)]);
    if (candidates.size === 0) return null;
    const resultFor = (item: number): ExperimentResult => ({
      item,
      shadowTest: candidates.get(item) as Assembly,
      rejected: [...rejected],
    });

    for (let left = [...candidates.keys()]; left.length > 0;) {
      const item = pick(left);
      const failed = unitsAtStake(program, item, given).find((unit) => fails.has(unit));
      if (failed === undefined) return resultFor(item);
      rejected.add(failed);
      left = left.filter((other) => other !== item);
    }
    if (isLast) return resultFor(pick([...candidates.keys()]));
  }
}

/** What must pass for the item to be given: its passage, unless that has begun, and then the item. */
export function unitsAtStake(
  { blueprint }: Program,
  item: number,
  given: readonly number[],
): number[] {
  const { stimulusOf } = blueprint;
  const hasBegun = given.some((other) => stimulusOf[other] === stimulusOf[item]);
  return hasBegun ? [item] : unitsOf(blueprint, [item]).toReversed();
}
