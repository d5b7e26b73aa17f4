import type { Solver } from '@umbra/assembly';
import { deliverableItems, undeliverableItems } from '@umbra/blueprint';
import { assignmentValues, type AssignableItems } from '@umbra/calibration';
import { newSetOf, passageJoinedBy, type FieldTest, type Program } from '@umbra/program';
import { byPriority, SetPlans, sizeOf, type SetCandidate } from './set-plans';
import type { FieldTestState, SessionState } from './state';

/** A place between two items of a test, and what may be put there. */
export interface Opening {
  /** Whether a new set or a single item may start here. */
  readonly isDue: boolean;
  /** The operational passage that ends here, if items may join it, or -1. */
  readonly passage: number;
  /** The units of the operational test, as far as it is planned. */
  readonly shadowTest: readonly number[];
}

/** What the examinee's response to an item is worth depends on these. */
export interface Examinee {
  readonly abilityWeights: readonly number[];
  readonly random: () => number;
}

/** Under the `random` rule, a draw can outweigh a lead of this many responses. */
const RANDOM_LEAD = 5;

/** Assigns the items of a field test that has new sets, or items that join an operational passage. */
export class SetAssignment {
  private readonly plans: SetPlans;

  constructor(
    solver: Solver,
    private readonly program: Program,
    private readonly fieldTest: FieldTest,
  ) {
    this.plans = new SetPlans(solver, fieldTest.blueprint);
  }

  /** The next item of the new set that the examinee is in. Null if there is none. */
  nextInSet(state: FieldTestState, answered: number, assignable: AssignableItems): number | null {
    const last = state.steps.at(-1);
    const set = last?.after === answered ? newSetOf(this.fieldTest, last.item) : null;
    if (!last || !set) return null;
    const isOpen = (item: number): boolean =>
      !state.unavailable.includes(item) && assignable.some((one) => one.item === item);
    return set.items.slice(set.items.indexOf(last.item) + 1).find(isOpen) ?? null;
  }

  /** The item that joins the opening's passage or, if one is due, the first of the next set or single item. */
  assign(
    state: FieldTestState,
    steps: SessionState['steps'],
    { isDue, passage, shadowTest }: Opening,
    assignable: AssignableItems,
    examinee: Examinee,
  ): number | null {
    const { fieldTest } = this;
    const { itemCount, stimulusOf } = this.program.blueprint;
    const given = state.steps.map(({ item }) => item);
    // Items that join a later passage compete too, so that earlier ones do not take all the places.
    const mayJoin = (stimulus: number): boolean =>
      stimulus === passage ||
      (shadowTest.includes(itemCount + stimulus) &&
        !steps.some(({ item }) => stimulusOf[item] === stimulus));
    const offered = new Map(assignable.map((one) => [one.item, one]));
    const groups = this.groups(state, shadowTest, (item) => offered.has(item), mayJoin)
      .map((items) => items.flatMap((item) => offered.get(item) ?? []))
      .filter((group) => group.some(({ terms }) => terms));
    const starts = this.startsOf(given);
    const { chosen } = this.plans.best(given, this.valued(groups, examinee), starts.length === 0);

    const planned = chosen.flatMap(({ items }) => items);
    const joining = fieldTest.sets.find(({ stimulus }) => passage >= 0 && stimulus === passage);
    const joiner = joining?.items.find((item) => planned.includes(item));
    if (joiner !== undefined || !isDue) return joiner ?? null;
    const firstItems = chosen
      .toSorted(byPriority)
      .map(({ items }) => items[0])
      .filter((item) => passageJoinedBy(fieldTest, item) < 0);
    return deliverableItems(fieldTest.blueprint, firstItems, []).allowed.at(0) ?? null;
  }

  /**
   * The field-test items with the fewest enemies that fit beside these operational units. The plan
   * is complete if the units take no place from it. The operational test never gives way to an item
   * that joins a passage.
   */
  planBeside(
    state: FieldTestState,
    units: readonly number[],
  ): { items: number[]; complete: boolean } {
    const { enemies } = this.fieldTest;
    const given = state.steps.map(({ item }) => item);
    const [beside, alone] = [units, []].map((operational) => {
      const groups = this.groups(
        state,
        operational,
        () => true,
        () => false,
      );
      const candidates = groups.map((items) => {
        const value = items.reduce((sum, item) => sum + 1 / (1 + enemies[item].length), 0);
        return { items, value, priority: value, ineligible: false };
      });
      return this.plans.best(given, candidates, false);
    });
    return {
      items: [...given, ...beside.chosen.flatMap(({ items }) => items)],
      complete:
        beside.meetsConstraints === alone.meetsConstraints &&
        sizeOf(beside.chosen) >= sizeOf(alone.chosen),
    };
  }

  /** What the session may still get, as the items that must come together. */
  private groups(
    { steps, unavailable }: FieldTestState,
    operational: readonly number[],
    isOffered: (item: number) => boolean,
    mayJoin: (stimulus: number) => boolean,
  ): number[][] {
    const { blueprint, enemies, sets, setOf } = this.fieldTest;
    const given = steps.map(({ item }) => item);
    const out = new Set([...given, ...unavailable]);
    const isOpen = (item: number): boolean => !out.has(item) && isOffered(item);
    const outOfOrder = new Set(undeliverableItems(blueprint, this.startsOf(given)));
    const singles = [...setOf.keys()].filter((item) => setOf[item] < 0 && isOpen(item));
    const newSets = sets
      .filter(({ stimulus, items }) => stimulus < 0 && !items.some((item) => given.includes(item)))
      .map(({ items }) => items.filter(isOpen));
    const joiners = sets
      .filter(({ stimulus }) => stimulus >= 0 && mayJoin(stimulus))
      .flatMap(({ items }) => items.slice(items.findLastIndex((item) => given.includes(item)) + 1))
      .filter(isOpen);
    return [...singles.map((item) => [item]), ...newSets]
      .filter((items) => items.length > 0 && !outOfOrder.has(items[0]))
      .concat(joiners.map((item) => [item]))
      .filter((items) =>
        items.every((item) => !enemies[item].some((enemy) => operational.includes(enemy))),
      );
  }

  /** The single items among these, and the first item of each new set. */
  private startsOf(given: readonly number[]): number[] {
    const { fieldTest } = this;
    const { setOf } = fieldTest;
    return given.filter(
      (item, k) =>
        setOf[item] < 0 ||
        (passageJoinedBy(fieldTest, item) < 0 && (k === 0 || setOf[given[k - 1]] !== setOf[item])),
    );
  }

  private valued(groups: readonly AssignableItems[], examinee: Examinee): SetCandidate[] {
    const collecting = groups.map((group) => group.filter(({ terms }) => terms));
    const settings = this.program.settings.fieldTest;
    const values =
      settings.assignment === 'random'
        ? evenPaceValues(collecting, examinee.random)
        : assignmentValues(
            settings,
            collecting.flat().flatMap(({ terms }) => terms ?? []),
            examinee.abilityWeights,
            examinee.random,
          );
    let start = 0;
    return groups.map((group, k) => {
      const { length } = collecting[k];
      const value = values.slice(start, (start += length)).reduce((sum, one) => sum + one, 0);
      return {
        items: group.map(({ item }) => item),
        value,
        priority: value / length,
        ineligible: group.some(({ ineligible }) => ineligible),
      };
    });
  }
}

/**
 * Random values for the items of these groups. Plain draws would favour whichever sizes fit the
 * count most easily, so a group's draw is added to its responses so far, and the lowest sum wins.
 */
function evenPaceValues(groups: readonly AssignableItems[], random: () => number): number[] {
  const counts = groups.map((group) => Math.min(...group.map(({ expected }) => expected)));
  const fewest = counts.reduce((least, count) => Math.min(least, count), Infinity);
  return groups.flatMap((group, k) => {
    // A set draws as the luckiest of its items would.
    const draw = Math.min(...group.map(random));
    return group.map(() => 1 / (1 + counts[k] - fewest + RANDOM_LEAD * draw));
  });
}
