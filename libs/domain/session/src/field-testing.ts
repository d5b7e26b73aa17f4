import type { Solver } from '@umbra/assembly';
import { undeliverableItems, nextItemToDeliver } from '@umbra/blueprint';
import { abilityWeights, assignmentValues, type AssignableItems } from '@umbra/calibration';
import { posteriorOf, type PoolGrid } from '@umbra/irt';
import {
  newSetOf,
  passageJoinedBy,
  withWholeSets,
  type FieldTest,
  type Program,
} from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { FieldTestPlans, type FieldTestPlan } from './field-test-plans';
import { SetAssignment } from './set-assignment';
import { scoredSteps, answeredCount, type FieldTestState, type SessionState } from './state';

/**
 * Whether the step after the pending response may assign a field-test item, and so needs the list of
 * assignable items. A `program` with sets must be given, since those do not wait for a position.
 */
export function mayAssignFieldTestItem(state: SessionState, program?: Program): boolean {
  const { fieldTest, next } = state;
  if (!fieldTest) return false;
  if (state.restOfStage) return state.restOfStage.length === 0;
  const slot = fieldTest.steps.length + Number(fieldTest.next !== null);
  if (fieldTest.positions[slot] <= answeredCount(state) + 2) return true;
  if (!program?.fieldTest || slot >= fieldTest.positions.length) return false;
  const { sets, setOf } = program.fieldTest;
  if (fieldTest.next !== null) return setOf[fieldTest.next] >= 0;
  const passage = next ? program.blueprint.stimulusOf[next.item] : -1;
  return passage >= 0 && sets.some(({ stimulus }) => stimulus === passage);
}

/** What an assignment goes by where it is made ahead of time, for a stage that is handed out whole. */
interface AssignmentOptions {
  /** The responses so far. */
  readonly known?: SessionState['steps'];
  readonly shadowTest?: readonly number[];
  /** Whether a single item or a new set may start here. A set that has started always goes on. */
  readonly mayStart?: boolean;
  /** Whether items may join the passage that ends here. */
  readonly mayJoin?: boolean;
}

/** Embeds field-test items in a program's tests, by the method of van der Linden and Jiang (2020). */
export class FieldTesting {
  private readonly plans: FieldTestPlans;
  private readonly sets: SetAssignment | null;
  private readonly hasEnemies: boolean;

  constructor(
    solver: Solver,
    private readonly program: Program,
    private readonly fieldTest: FieldTest,
    private readonly grid: PoolGrid,
    private readonly forced: ReadonlySet<number>,
  ) {
    this.plans = new FieldTestPlans(solver, fieldTest.blueprint);
    this.sets = fieldTest.sets.length > 0 ? new SetAssignment(solver, program, fieldTest) : null;
    this.hasEnemies = fieldTest.enemies.some((enemies) => enemies.length > 0);
  }

  /** Draws the session's positions. A session has none if no item can be assigned when it starts. */
  begin(
    seed: string,
    assignable: AssignableItems,
    excluded: readonly number[],
  ): FieldTestState | undefined {
    const { count, window } = this.program.settings.fieldTest;
    if (count === 0 || !assignable.some(({ terms }) => terms)) return undefined;
    const slots = this.fieldTest.blueprint.length;
    const last = this.program.blueprint.minLength + slots;
    const random = seededRandom(seed, 'field-test positions');
    const positions = Array.from({ length: Math.min(window, last) }, (_, k) => ({
      position: last - k,
      rank: random(),
    }))
      .sort((x, y) => x.rank - y.rank)
      .slice(0, slots)
      .map(({ position }) => position)
      .sort((x, y) => x - y);

    // No operational item may be kept out of the test for a field-test item that cannot be given anyway.
    const open = new Set(assignable.map(({ item }) => item));
    const collecting = assignable.flatMap(({ item, terms }) => (terms ? item : []));
    const wanted = new Set(withWholeSets(this.fieldTest, collecting));
    const { enemies } = this.fieldTest;
    const items = this.hasEnemies ? [...enemies.keys()] : [];
    const barred = new Set(
      withWholeSets(
        this.fieldTest,
        items.filter(
          (item) => open.has(item) && enemies[item].some((enemy) => this.forced.has(enemy)),
        ),
      ),
    );
    const unassignable = items.filter(
      (item) => !open.has(item) || !wanted.has(item) || barred.has(item),
    );
    return {
      seed,
      positions,
      unavailable: [...new Set([...withWholeSets(this.fieldTest, excluded), ...unassignable])],
      steps: [],
      next: null,
    };
  }

  /** A single field-test item for the place of one that was withdrawn. `others` are the rest of those in its stage. */
  substitute(
    state: SessionState,
    others: readonly number[],
    assignable: AssignableItems,
  ): number | null {
    const { fieldTest } = state;
    if (!fieldTest) return null;
    const steps = [...fieldTest.steps, ...others.map((item) => ({ item, score: null }))];
    // The place is already fixed, so neither the positions nor an open passage may delay the item.
    const due = { ...fieldTest, steps, positions: fieldTest.positions.map(() => 1), next: null };
    return this.assign(
      { ...state, steps: state.next ? [] : state.steps, fieldTest: due },
      assignable.filter(({ item }) => this.fieldTest.setOf[item] < 0),
      { known: state.steps },
    );
  }

  /** The field-test item that comes before the state's operational selection, if one is due. */
  assign(
    state: SessionState,
    assignable: AssignableItems,
    {
      known = state.steps,
      shadowTest = state.next?.shadowTest ?? state.steps.map(({ item }) => item),
      mayStart = true,
      mayJoin = true,
    }: AssignmentOptions = {},
  ): number | null {
    const { fieldTest, steps, next, prior } = state;
    if (!fieldTest || fieldTest.steps.length >= fieldTest.positions.length) return null;
    const inSet = this.sets?.nextInSet(fieldTest, steps.length, assignable) ?? null;
    if (inSet !== null) return inSet;

    const { blueprint, settings } = this.program;
    const passage = steps.length > 0 ? blueprint.stimulusOf[steps[steps.length - 1].item] : -1;
    if (passage >= 0 && next && passage === blueprint.stimulusOf[next.item]) return null;
    const isDue =
      mayStart && fieldTest.positions[fieldTest.steps.length] <= answeredCount(state) + 1;
    const isJoinable =
      mayJoin &&
      passage >= 0 &&
      this.fieldTest.sets.some(({ stimulus }) => stimulus === passage) &&
      !this.hasEndedPassage(fieldTest, steps.length);
    if (!isDue && !isJoinable) return null;

    const random = seededRandom(fieldTest.seed, 'field-test assignment', fieldTest.steps.length);
    const weights = abilityWeights(
      posteriorOf(this.grid.averaged, scoredSteps(known), prior),
      settings.prior,
    );
    if (this.sets) {
      const opening = { isDue, passage: isJoinable ? passage : -1, shadowTest };
      const examinee = { abilityWeights: weights, random };
      return this.sets.assign(fieldTest, steps, opening, assignable, examinee);
    }
    const allowed = this.allowed(fieldTest, shadowTest);
    const open = assignable.filter(({ item }) => allowed(item));
    const gains = assignmentValues(
      settings.fieldTest,
      open.flatMap(({ terms }) => terms ?? []),
      weights,
      random,
    );
    const candidates = open.map(({ item, ineligible }, k) => ({
      item,
      ineligible,
      value: gains[k],
    }));

    const given = fieldTest.steps.map(({ item }) => item);
    const { items } = this.plans.best(given, candidates);
    if (items.length === given.length) return null;
    const values = new Float64Array(this.fieldTest.items.length);
    for (const { item, value } of candidates) values[item] = value;
    return nextItemToDeliver(this.fieldTest.blueprint, items, given, values);
  }

  /** Whether a field-test item that is no part of the last passage has followed this many operational items. */
  hasEndedPassage({ steps }: FieldTestState, answered: number): boolean {
    const last = steps.at(-1);
    return last?.after === answered && passageJoinedBy(this.fieldTest, last.item) < 0;
  }

  /** The operational items that the field-test items already given rule out, with the rest of a set that is open. */
  enemiesOfGivenItems({ steps }: FieldTestState, given: readonly number[]): number[] {
    const last = steps.at(-1);
    const open = last?.after === given.length ? newSetOf(this.fieldTest, last.item) : null;
    return [...steps.map(({ item }) => item), ...(open?.items ?? [])].flatMap((item) =>
      this.fieldTest.enemies[item].filter((enemy) => !given.includes(enemy)),
    );
  }

  /**
   * Empty if a complete field-test plan fits beside this shadow test. Otherwise, for each of the
   * other tests that leaves room for one, the operational items that are enemies of that plan.
   */
  exclusionsForCompletePlan(
    state: FieldTestState,
    shadowTest: readonly number[],
    others: readonly (readonly number[])[],
  ): number[][] {
    if (
      !this.hasEnemies ||
      state.steps.length === state.positions.length ||
      this.planBeside(state, shadowTest).complete
    )
      return [];
    return others
      .map((units) => this.planBeside(state, units))
      .filter(({ complete }) => complete)
      .map(({ items }) => items.flatMap((item) => this.fieldTest.enemies[item]));
  }

  dispose(): void {
    this.plans.dispose();
  }

  private planBeside(state: FieldTestState, units: readonly number[]): FieldTestPlan {
    if (this.sets) return this.sets.planBeside(state, units);
    const { enemies } = this.fieldTest;
    const candidates = [...enemies.keys()]
      .filter(this.allowed(state, units))
      .map((item) => ({ item, value: 1 / (1 + enemies[item].length), ineligible: false }));
    return this.plans.best(
      state.steps.map(({ item }) => item),
      candidates,
    );
  }

  private allowed(
    { steps, unavailable }: FieldTestState,
    units: readonly number[],
  ): (item: number) => boolean {
    const { blueprint, enemies } = this.fieldTest;
    const given = steps.map(({ item }) => item);
    const out = new Set([...given, ...unavailable, ...undeliverableItems(blueprint, given)]);
    return (item) => !out.has(item) && !enemies[item].some((enemy) => units.includes(enemy));
  }
}
