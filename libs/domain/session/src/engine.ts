import type { Solver } from '@umbra/assembly';
import { drawIneligible, type Eligibility, type ReserveTests } from '@umbra/eligibility';
import { estimateAbility, scoreProblem, type PoolGrid, type Prior } from '@umbra/irt';
import { poolGridOf, scoringMethodOf, type Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { FieldTesting } from './field-testing';
import { meetsBlueprint, plannedLength, itemCountOf } from './length';
import { withRouteShadowTests } from './routes';
import { hasFixedStages, isStaged } from './schedule';
import { Selector } from './selector';
import { NoFeasibleTestError, ShadowTests, type AssemblyObserver } from './shadow-tests';
import {
  itemOf,
  itemOnScreen,
  priorFor,
  scoredSteps,
  type LiveSelectionInputs,
  type ItemRef,
  type Selection,
  type SessionState,
} from './state';
import { mayStop } from './stopping';
import { reserveFor } from './tight-pool';

export interface SessionStart extends LiveSelectionInputs {
  /** Decides the eligibility draws. For a real examinee it must be unguessable. */
  readonly seed: string;
  readonly eligibility: Eligibility;
  readonly prior?: Prior;
  /** Takes the place of `prior` in selection, and never in a score. */
  readonly selectionPrior?: Prior | null;
  readonly excluded?: readonly number[];
  readonly seen?: readonly number[];
  /** Field-test items that this examinee must not get. They are numbered apart from the operational items. */
  readonly excludedFieldTest?: readonly number[];
}

/** Names the item to replace. The state already lists it as excluded or unavailable. */
export interface Replacement {
  /** Its place in the stage that has been handed out. The item on the screen has 0. */
  readonly offset: number;
  /** No other item of that stage has an answer yet, so the whole stage may be chosen again if need be. */
  readonly mayRenewStage: boolean;
  /** No later item of that stage has an answer yet, so those may move up by one position. */
  readonly mayShortenStage?: boolean;
}

export class InvalidResponseError extends Error {}

/**
 * Runs a program's sessions by the shadow-test approach (van der Linden and Reese 1998). `start`
 * and `answer` are pure: the engine holds only what all examinees share.
 */
export class Engine {
  readonly program: Program;
  readonly forced: ReadonlySet<number>;
  readonly grid: PoolGrid;
  private readonly shadowTests: ShadowTests;
  private readonly reserve: ReserveTests | null;
  private readonly selector: Selector;
  private readonly fieldTesting: FieldTesting | null;

  /** `observe` is shown each assembly, to measure it or to check it against another solver. */
  constructor(solver: Solver, loadedProgram: Program, observe?: AssemblyObserver) {
    const program = (this.program = withRouteShadowTests(solver, loadedProgram));
    this.grid = poolGridOf(program);
    this.shadowTests = new ShadowTests(solver, program, observe);
    this.forced = this.shadowTests.forced;
    this.fieldTesting =
      program.fieldTest &&
      new FieldTesting(solver, program, program.fieldTest, this.grid, this.forced);
    this.reserve = reserveFor(solver, program, this.shadowTests);
    this.selector = new Selector(
      program,
      this.grid,
      this.shadowTests,
      this.fieldTesting,
      this.reserve !== null,
    );
  }

  /** Draws the examinee's eligibility, and selects the first item. */
  start({
    seed,
    eligibility,
    prior = this.program.settings.prior,
    selectionPrior,
    excluded = [],
    seen = [],
    excludedFieldTest = [],
    wholeStages,
    ...inputs
  }: SessionStart): SessionState {
    const { program } = this;
    const ineligible = drawIneligible(
      eligibility.filter(({ unit }) => !this.forced.has(unit)),
      program.settings.exposure.segments.length + 1,
      program.items.length + program.blueprint.stimuli.length,
      seededRandom(seed, 'eligibility'),
      this.reserve,
    );
    const estimate = estimateAbility(
      this.grid,
      [],
      scoringMethodOf(program, 'interim', selectionPrior ?? prior),
    );
    const fieldTest = this.fieldTesting?.begin(
      seed,
      inputs.assignableFieldTestItems ?? [],
      excludedFieldTest,
    );
    const state = {
      prior,
      ...(selectionPrior && { selectionPrior }),
      excluded,
      seen,
      ineligible,
      steps: [],
      estimate,
      ...(fieldTest && { fieldTest }),
      ...(wholeStages && isStaged(program) && { restOfStage: [] }),
    };
    const next = this.selector.select(state, inputs);
    // A bank's retired items may leave an examinee no test. They are not to come back for that person.
    const needsWithheldItem =
      program.settings.bank !== null &&
      excluded.length > 0 &&
      inputs.quarantined?.some((item) => next?.shadowTest.includes(item));
    if (!next || needsWithheldItem)
      throw new NoFeasibleTestError('No test meets the blueprint without the excluded items.');
    return this.showNext({ ...state, next }, inputs);
  }

  /** Records the response to the item on the screen, and selects the next. A null score is pending. */
  answer(
    before: SessionState,
    score: number | null,
    inputs: LiveSelectionInputs = {},
    seconds: number | null = null,
  ): SessionState {
    const pending = itemOnScreen(before);
    if (!pending) throw new InvalidResponseError('The test is complete.');
    const item = itemOf(this.program, pending);
    const problem = score !== null && scoreProblem(item, score);
    if (problem)
      throw new InvalidResponseError(
        `Item "${item.id}" cannot have the score ${score}: ${problem}.`,
      );
    const response = {
      item: pending.item,
      score,
      ...(seconds && this.program.design.times && { seconds }),
    };
    const { fieldTest, next } = before;
    if (!fieldTest || pending.role === 'operational')
      return this.showNext(
        this.afterOperational(before, next as Selection, response, inputs),
        inputs,
      );

    const state = {
      ...before,
      fieldTest: {
        ...fieldTest,
        steps: [...fieldTest.steps, { ...response, after: before.steps.length }],
        next: null,
      },
    };
    return this.showNext(this.reconsidered(state, inputs), inputs);
  }

  /** Takes an item away unscored, and selects another for its position. Null if no test meets the blueprint then. */
  replace(
    before: SessionState,
    replacement: Replacement,
    inputs: LiveSelectionInputs = {},
  ): SessionState | null {
    const { offset, mayRenewStage } = replacement;
    const stage = [itemOnScreen(before) as ItemRef, ...(before.restOfStage ?? [])];
    const substituted =
      stage.length > 1 ? this.substitute(before, stage, replacement, inputs) : null;
    if (substituted || (stage.length > 1 && !mayRenewStage)) return substituted;

    const { fieldTest, next, restOfStage } = before;
    const cleared = {
      ...before,
      ...(fieldTest && { fieldTest: { ...fieldTest, next: null } }),
      ...(restOfStage && { restOfStage: [] }),
    };
    if (!next || stage[offset].role === 'field-test')
      return this.showNext(this.reconsidered(cleared, inputs), inputs);
    const current = { ...cleared, estimate: this.estimateOf(cleared, 'interim') };
    const selection = this.selector.select(current, inputs, { replaced: next });
    if (selection) return this.showNext({ ...current, next: selection }, inputs);
    return meetsBlueprint(this.program, before.steps)
      ? this.showNext(this.finished(cleared), inputs)
      : null;
  }

  dispose(): void {
    this.shadowTests.dispose();
    this.fieldTesting?.dispose();
  }

  /** The state with another item at one place of a stage that has been handed out. A field-test set has no item to spare, so it gets shorter. */
  private substitute(
    state: SessionState,
    stage: readonly ItemRef[],
    { offset, mayRenewStage, mayShortenStage = mayRenewStage }: Replacement,
    inputs: LiveSelectionInputs,
  ): SessionState | null {
    const { role, item } = stage[offset];
    const withItem = (substitute: number | null, changed: SessionState): SessionState => {
      const [first, ...restOfStage] =
        substitute === null
          ? stage.toSpliced(offset, 1)
          : stage.with(offset, { role, item: substitute });
      const fieldTest = changed.fieldTest && {
        ...changed.fieldTest,
        next: first.role === 'field-test' ? first.item : null,
      };
      return { ...changed, ...(fieldTest && { fieldTest }), restOfStage };
    };
    if (role === 'field-test') {
      if (this.program.fieldTest?.setOf[item] !== -1)
        return mayShortenStage ? withItem(null, state) : null;
      const others = stage
        .filter((other) => other.role === role && other.item !== item)
        .map((other) => other.item);
      const substitute =
        this.fieldTesting?.substitute(state, others, inputs.assignableFieldTestItems ?? []) ?? null;
      return substitute === null ? null : withItem(substitute, state);
    }
    const next = state.next && this.selector.substitute(state, inputs, state.next, item);
    const substitute =
      next &&
      [next.item, ...(next.plan?.stage ?? [])].find(
        (one) => !stage.some((old) => old.role === role && old.item === one),
      );
    return typeof substitute === 'number' ? withItem(substitute, { ...state, next }) : null;
  }

  private estimateOf(
    state: Omit<SessionState, 'next'>,
    stage: 'interim' | 'final',
  ): SessionState['estimate'] {
    const scoring = scoringMethodOf(this.program, stage, priorFor(stage, state));
    return estimateAbility(this.grid, scoredSteps(state.steps), scoring);
  }

  private finished(state: SessionState): SessionState {
    return { ...state, next: null, estimate: this.estimateOf(state, 'final') };
  }

  /**
   * After a field-test item, selects the waiting operational item again if the estimate has changed
   * or that item has gone into quarantine. A stage that has been handed out stays as it is, and a
   * selection with a `plan` is replaced only for the quarantine.
   */
  private reconsidered(before: SessionState, inputs: LiveSelectionInputs): SessionState {
    const { next: waiting, restOfStage } = before;
    if (!waiting) return this.finished(before);
    if (restOfStage?.length) return before;
    const estimate = this.estimateOf(before, 'interim');
    const isOutdated = !waiting.plan && estimate.theta !== before.estimate.theta;
    // A stage that waits behind field-test items is about to be handed out whole.
    const coming = [waiting.item, ...((restOfStage && waiting.plan?.stage) ?? [])];
    const isQuarantined = coming.some((item) => inputs.quarantined?.includes(item));
    if (!isOutdated && !isQuarantined) return before;

    const state = { ...before, estimate };
    const next = this.selector.select(state, inputs, { withdrawn: waiting });
    if (next) return { ...state, next };
    if (meetsBlueprint(this.program, state.steps)) return this.finished(state);
    return isQuarantined ? { ...before, next: { ...waiting, kept: true } } : before;
  }

  private afterOperational(
    before: SessionState,
    last: Selection,
    response: { item: number; score: number | null },
    inputs: LiveSelectionInputs,
  ): SessionState {
    const { program, grid } = this;
    const steps = [...before.steps, { ...response, segment: last.segment }];
    const estimated = (stage: 'interim' | 'final'): Omit<SessionState, 'next'> => ({
      ...before,
      steps,
      estimate: this.estimateOf({ ...before, steps }, stage),
    });
    const goesOn =
      steps.length < plannedLength(program, last.shadowTest) &&
      !mayStop(program, grid, { steps, prior: before.prior });
    if (last.plan?.stage.length || goesOn) {
      const state = estimated('interim');
      const next = this.selector.select(state, inputs, { last });
      if (next) return { ...state, next };
      // A test that has used up its shadow test meets the blueprint as it stands.
      if (steps.length < itemCountOf(program, last.shadowTest) && !meetsBlueprint(program, steps))
        throw new NoFeasibleTestError('The solver found no way to finish the test.');
    }
    return { ...estimated('final'), next: null };
  }

  /** Puts a field-test item before the operational selection, where one is due. */
  private showNext(
    state: SessionState,
    { assignableFieldTestItems: assignable = [] }: LiveSelectionInputs,
  ): SessionState {
    const showing = (item: number | null): SessionState =>
      state.fieldTest && item !== null
        ? { ...state, fieldTest: { ...state.fieldTest, next: item } }
        : state;
    if (!state.restOfStage) return showing(this.fieldTesting?.assign(state, assignable) ?? null);
    const [first, ...restOfStage] =
      state.restOfStage.length > 0 ? state.restOfStage : this.stageFrom(state, assignable);
    return { ...showing(first?.role === 'field-test' ? first.item : null), restOfStage };
  }

  /** The stage that starts now, with the field-test items that fall into it. */
  private stageFrom(
    start: SessionState,
    assignable: LiveSelectionInputs['assignableFieldTestItems'] = [],
  ): ItemRef[] {
    const items: ItemRef[] = [];
    const waiting = start.next ? [start.next.item, ...(start.next.plan?.stage ?? [])] : [];
    // Where each passage or discrete item is a stage, a new passage must be one too.
    const standsAlone = !hasFixedStages(this.program) && !!this.program.fieldTest?.sets.length;
    // Walk through the stage with placeholder scores, which are never read.
    for (let state = start; ;) {
      const { next, fieldTest, steps } = state;
      const hasOperational = steps.length > start.steps.length;
      const endsBeforeTest =
        waiting.length === 0 &&
        !!start.next &&
        steps.length < plannedLength(this.program, start.next.shadowTest);
      const fieldTestItem =
        this.fieldTesting?.assign(
          { ...state, next: next && waiting.length > 0 ? { ...next, item: waiting[0] } : null },
          assignable,
          {
            known: start.steps,
            shadowTest: start.next?.shadowTest,
            mayStart: standsAlone ? items.length === 0 : !endsBeforeTest,
            mayJoin: hasOperational,
          },
        ) ?? null;
      if (fieldTestItem === null && standsAlone && items.length > 0 && !hasOperational)
        return items;
      const item = fieldTestItem ?? waiting.shift();
      if (item === undefined) return items;
      items.push({ role: fieldTestItem === null ? 'operational' : 'field-test', item });
      state =
        fieldTest && fieldTestItem !== null
          ? {
              ...state,
              fieldTest: {
                ...fieldTest,
                steps: [...fieldTest.steps, { item, score: 0, after: steps.length }],
              },
            }
          : { ...state, steps: [...steps, { item, score: 0, segment: 0 }] };
    }
  }
}
