import { contentAreasOf, type ContentArea } from './areas';
import { stimulusSizeBounds, type Blueprint } from './blueprint';

/** What a pool has to give, and what it has given. */
export interface PoolUse {
  readonly maxRate: number;
  readonly unusable: ReadonlySet<number>;
  /** The units in every test, to which the target does not apply. */
  readonly forced: ReadonlySet<number>;
  readonly tests: number;
  /** Each item's exposure rate over those tests. */
  readonly rates: readonly number[];
}

/** What a test takes from a content area, against what the area can give within the target. */
export interface AreaLoad {
  readonly id: string;
  readonly label: string;
  /** Its usable items. In an area of passages, they are the items of its usable passages. */
  readonly items: readonly number[];
  /** The number of its usable passages, if `needed` and `given` count passages. */
  readonly passages?: number;
  readonly needed: number;
  readonly given: number;
  /** Above 1, the area cannot keep to the target. Null if it has nothing left. */
  readonly load: number | null;
  /** Set for the whole pool, which the test's length or its number of passages draws on. */
  readonly whole?: true;
}

/** With fewer tests, what they took says little, and the load follows the blueprint alone. */
const FEWEST_TESTS = 20;
const STANDARD_ERRORS = 3;

export function isShort({ load }: Pick<AreaLoad, 'load'>): boolean {
  return load === null || load > 1;
}

/** The load of each area of which a test needs a least number of items or passages. */
export function areaLoads(blueprint: Blueprint, use: PoolUse): AreaLoad[] {
  const { itemCount, stimuli } = blueprint;
  const supplyOf = supplies(blueprint, use);
  // Passages are not counted, but each is seen at least as often as any one of its items.
  const rateOf = (unit: number): number =>
    unit < itemCount
      ? (use.rates[unit] ?? 0)
      : Math.max(0, ...stimuli[unit - itemCount].items.map(rateOf));
  const isUsable = (unit: number): boolean => !use.unusable.has(unit);

  return [...contentAreasOf(blueprint), ...wholePoolAreas(blueprint)]
    .filter(({ lower, weights }) => lower > 0 && weights.every((weight) => weight === 1))
    .map(({ id, label, units, lower, upper, ...area }) => {
      const usable = units.filter(isUsable);
      const ofPassages = units[0] >= itemCount;
      // Tests of an earlier version may have taken more than this blueprint allows.
      const given = Math.min(upper, sum(units.map(rateOf)));
      const taken = {
        needed: lower,
        given,
        givenByUsable: Math.min(upper, sum(usable.map(rateOf))),
      };
      return {
        id,
        label,
        items: ofPassages
          ? usable.flatMap((unit) => stimuli[unit - itemCount].items.filter(isUsable))
          : usable,
        ...(ofPassages && { passages: usable.length }),
        needed: lower,
        given,
        load: loadOf(taken, supplyOf(usable), use.tests),
        ...('whole' in area && { whole: true as const }),
      };
    });
}

/**
 * Tests may take more than they need, and exposure control then holds the area near a load of 1.
 * So what they took brings the load above 1 only if the usable units are over the target beyond chance.
 */
function loadOf(
  { needed, given, givenByUsable }: Record<'needed' | 'given' | 'givenByUsable', number>,
  supply: number,
  tests: number,
): number | null {
  if (supply === 0) return null;
  const overTarget = givenByUsable > supply + STANDARD_ERRORS * Math.sqrt(supply / tests);
  const taken = tests < FEWEST_TESTS ? 0 : overTarget ? given : Math.min(given, supply);
  // Rounded, so that ten items at a target of 0.1 are enough for one place.
  return Number((Math.max(needed, taken) / supply).toFixed(9));
}

/** How many of some usable units a test can have on average, with each at the target. */
function supplies(
  blueprint: Blueprint,
  { maxRate, forced }: PoolUse,
): (units: readonly number[]) => number {
  const { itemCount, stimulusOf } = blueprint;
  const sizes = stimulusSizeBounds(blueprint);
  const capOf = (unit: number): number => (forced.has(unit) ? 1 : maxRate);
  return (units) => {
    const byStimulus = new Map<number, number>();
    for (const unit of units) {
      const stimulus = stimulusOf[unit] ?? -1;
      byStimulus.set(stimulus, (byStimulus.get(stimulus) ?? 0) + capOf(unit));
    }
    // A passage gives only so many items each time that it is seen.
    return sum(
      [...byStimulus].map(([stimulus, supply]) =>
        stimulus < 0
          ? supply
          : Math.min(supply, sizes[stimulus].most * capOf(itemCount + stimulus)),
      ),
    );
  };
}

/** The rows for the length and for the number of passages, which have no condition to name them by. */
function wholePoolAreas({
  constraints,
  lengthId,
  itemCount,
  stimuli,
}: Blueprint): (ContentArea & { whole: true })[] {
  return constraints.flatMap(({ id, rules: [rule] }) => {
    if (rule?.kind !== 'tally' || rule.label) return [];
    if (id === lengthId) return [{ ...rule, id, label: 'All items', whole: true }];
    return rule.units[0] === itemCount && rule.units.length === stimuli.length
      ? [{ ...rule, id, label: 'All passages', whole: true }]
      : [];
  });
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
