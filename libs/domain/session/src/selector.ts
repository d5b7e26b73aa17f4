import type { Assembly } from '@umbra/assembly';
import { deliverableItems, undeliverableItems, unitsOf } from '@umbra/blueprint';
import { segmentOf } from '@umbra/eligibility';
import type { PoolGrid } from '@umbra/irt';
import {
  hasStoppingRule,
  objectiveTermsAt,
  picksFromCandidates,
  type Program,
} from '@umbra/program';
import { equatedShadowTest } from './equating';
import type { FieldTesting } from './field-testing';
import { hasOpenLength, itemCountOf } from './length';
import { LookAhead, type Detour } from './look-ahead';
import { Objectives, type Objective } from './objective';
import { OpeningTest } from './opening-test';
import { candidatesOf, parallelShadowTests } from './parallel-shadow-tests';
import { pickItem, pickStage } from './pick';
import { examineeForRoute, nextRoute } from './routes';
import { isReassemblyDue, isStaged, keepsPlans, restOfPassage, stageEnd } from './schedule';
import {
  barredRepeats,
  type AssembleWith,
  type ShadowTestRequirements,
  type ShadowTests,
} from './shadow-tests';
import {
  priorFor,
  scoredSteps,
  type LiveSelectionInputs,
  type Selection,
  type SessionState,
} from './state';
import { substituteInStage } from './substitution';
import { runSympsonHetter } from './sympson-hetter';
import { withIneligibleByChance } from './tight-pool';
import { predictedSlowness } from './time-budget';

type State = Omit<SessionState, 'next'>;
type ShadowTest = Omit<Assembly, 'path'> & Pick<Selection, 'path'>;

/** The selection before this one. The first item of a test has none. */
interface EarlierSelection {
  /** The selection that was just answered. */
  readonly last?: Selection;
  /** A selection that went into quarantine while a field-test item was shown before it. */
  readonly withdrawn?: Selection;
  /** A selection whose item was taken off the screen, and is now among the state's `excluded`. */
  readonly replaced?: Selection;
}

/** What the steps of one selection share. */
interface Context extends EarlierSelection {
  readonly state: State;
  readonly inputs: LiveSelectionInputs;
  /** The operational items that have been answered. */
  readonly given: readonly number[];
  /** The quarantined items that the test can still avoid. */
  readonly quarantined: readonly number[];
  readonly segment: number;
  readonly detour?: Detour;
}

/** Chooses the next operational item, in any format: it keeps the shadow test or renews it, and picks from it. */
export class Selector {
  private readonly objectives: Objectives;
  private readonly hasPlans: boolean;
  private readonly opening: OpeningTest;
  private readonly lookAhead: LookAhead | null;

  constructor(
    private readonly program: Program,
    grid: PoolGrid,
    private readonly shadowTests: ShadowTests,
    private readonly fieldTesting: FieldTesting | null,
    private readonly tightPool: boolean,
  ) {
    this.objectives = new Objectives(program, grid);
    this.hasPlans = keepsPlans(program);
    this.opening = new OpeningTest(program, this.objectives, shadowTests);
    this.lookAhead = hasStoppingRule(program.settings)
      ? new LookAhead(program, grid, shadowTests)
      : null;
  }

  /** The next item and its shadow test, or null if no test has a further item. */
  select(
    state: State,
    inputs: LiveSelectionInputs,
    earlier: EarlierSelection = {},
  ): Selection | null {
    const context = this.contextOf(state, inputs, earlier);
    const kept = this.keepShadowTest(context);
    if (kept && isStaged(this.program)) return kept;

    const selection = this.selectFrom(context, kept);
    if (!selection || !this.lookAhead) return selection;
    const { given, quarantined, last, withdrawn, replaced } = context;
    const repeats = barredRepeats(this.program, state.seen, given);
    const unavailable = this.forbiddenItems(context).concat(quarantined, repeats);
    return this.lookAhead.confirm(
      selection,
      { state, unavailable, earlier: last ?? withdrawn ?? replaced },
      (detour) => this.selectFrom({ ...context, detour }, null),
    );
  }

  /**
   * The selection with another item in place of `item`, whose stage has been handed out and so
   * otherwise stays as it is. Null if no test meets the blueprint that way.
   */
  substitute(
    state: State,
    inputs: LiveSelectionInputs,
    replaced: Selection,
    item: number,
  ): Selection | null {
    const context = this.contextOf(state, inputs, { replaced });
    const route = this.chooseRoute(context);
    const objective = this.buildObjective(context, route);
    const requirements = this.requirementsOf(context);
    const found = substituteInStage(this.program, {
      given: context.given,
      stage: [replaced.item, ...(replaced.plan?.stage ?? [])],
      item,
      merits: objective.merits,
      unavailable: [...requirements.forbidden, ...(inputs.quarantined ?? [])],
      assemble: (required, forbidden) =>
        this.shadowTests.assemble(
          objective,
          {
            ...requirements,
            required: unitsOf(this.program.blueprint, required),
            forbidden: requirements.forbidden.concat(forbidden),
            minItems: Math.max(requirements.minItems, required.length),
          },
          state,
        ),
    });
    return found && this.selectionOf(context, route, found.shadowTest, found.stage);
  }

  /** Picks from the shadow test that is `kept`, or else from a new one. */
  private selectFrom(context: Context, kept: Selection | null): Selection | null {
    const route = this.chooseRoute(context);
    const objective = this.buildObjective(context, route);
    if (kept) return { ...kept, item: this.pickItems(context, kept.shadowTest, objective)[0] };

    if (picksFromCandidates(this.program.settings))
      return this.selectFromCandidates(context, objective);

    const shadowTest = this.assembleShadowTest(context, route, objective);
    if (!shadowTest) return null;
    const items = this.pickItems(context, shadowTest.units, objective);
    return this.selectionOf(context, route, shadowTest, items);
  }

  private contextOf(
    state: State,
    inputs: LiveSelectionInputs,
    { last, withdrawn, replaced }: EarlierSelection,
  ): Context {
    const given = state.steps.map(({ item }) => item);
    // The items of a stage that has been delivered can no longer be replaced.
    const quarantined = state.restOfStage?.some(({ role }) => role === 'operational')
      ? []
      : (inputs.quarantined ?? []).filter((item) => !given.includes(item));
    const segment = segmentOf(this.program.settings.exposure.segments, state.estimate.theta);
    return { state, inputs, given, quarantined, segment, last, withdrawn, replaced };
  }

  /** Where examinees share modules, the route goes one design point further at each new stage. */
  private chooseRoute({ state, last, withdrawn, replaced }: Context): readonly number[] {
    const { program } = this;
    const earlier = last ?? withdrawn ?? replaced;
    const route = earlier?.plan?.route ?? [];
    const isSameStage = isStaged(program) && (withdrawn ?? replaced ?? last?.plan?.stage.length);
    return program.design.shared && earlier && !isSameStage
      ? nextRoute(program, route, state.estimate.theta)
      : route;
  }

  private buildObjective({ state, given }: Context, route: readonly number[]): Objective {
    const { design } = this.program;
    const examinee = design.shared
      ? examineeForRoute(this.program, route)
      : {
          theta: state.estimate.theta,
          prior: priorFor('interim', state),
          responses: scoredSteps(state.steps),
        };
    const slowness = design.times ? predictedSlowness(design.times, state.steps) : 1;
    return this.objectives.of(objectiveTermsAt(design.objective, given.length + 1), {
      ...examinee,
      slowness,
    });
  }

  /** Picks from the free items of all the step's shadow tests. The selection keeps the test that its item is from. */
  private selectFromCandidates(context: Context, objective: Objective): Selection | null {
    const { program } = this;
    const { state, given, inputs, segment, last, withdrawn, replaced } = context;
    const pick = (items: readonly number[]): number =>
      pickItem(program, items, given, objective.merits, inputs.rates);
    if (program.settings.exposure.method === 'eligibility') {
      const candidates = this.assembleCandidates(context, objective, state.ineligible[segment]);
      if (candidates.size === 0) return null;
      const item = pick([...candidates.keys()]);
      return this.selectionOf(context, [], candidates.get(item) as Assembly, [item]);
    }
    const found = runSympsonHetter(program, {
      given,
      failing: state.ineligible[segment],
      rejected: (last ?? withdrawn ?? replaced)?.rejected ?? [],
      candidatesAvoiding: (units) => this.assembleCandidates(context, objective, units),
      pick,
    });
    return (
      found && {
        ...this.selectionOf(context, [], found.shadowTest, [found.item]),
        rejected: found.rejected,
      }
    );
  }

  private assembleCandidates(
    context: Context,
    objective: Objective,
    ineligible: readonly number[],
  ): Map<number, Assembly> {
    const { program } = this;
    const requirements = { ...this.requirementsOf(context), ineligible };
    const tests = parallelShadowTests(
      program,
      this.valuesOf(context, objective, ineligible),
      (values, near) =>
        this.assembleEquated(context, { ...objective, values }, startingFrom(near, requirements)),
    );
    // Where the length is open, the test ends once its best shadow test adds nothing.
    const hasEnded =
      tests.length > 0 && itemCountOf(program, tests[0].units) === context.given.length;
    return candidatesOf(program, hasEnded ? [] : tests, context.given);
  }

  private valuesOf(
    { state }: Context,
    { values }: Objective,
    ineligible: readonly number[],
  ): Float64Array {
    return this.tightPool
      ? withIneligibleByChance(this.program, values, ineligible, state.steps)
      : values;
  }

  /** Null if there is no shadow test, or if the best one adds no item to those given. */
  private assembleShadowTest(
    context: Context,
    route: readonly number[],
    objective: Objective,
  ): ShadowTest | null {
    const { program } = this;
    const { given } = context;
    const requirements = this.requirementsOf(context);
    const values = this.valuesOf(context, objective, requirements.ineligible);
    const shadowTest = program.design.shared
      ? this.assembleForRoute(route, objective, requirements)
      : this.assembleEquated(context, { ...objective, values }, requirements);
    return shadowTest && itemCountOf(program, shadowTest.units) !== given.length
      ? shadowTest
      : null;
  }

  /** An examinee's own shadow test, which follows the reference form if the program equates. */
  private assembleEquated(
    { state, given }: Context,
    objective: Objective,
    requirements: ShadowTestRequirements,
  ): Assembly | null {
    if (!this.program.settings.scores.equateNumberCorrect)
      return this.assembleForExaminee(state, objective, requirements, given);
    const assemble: AssembleWith = (values, near) =>
      this.assembleForExaminee(
        state,
        { ...objective, values },
        startingFrom(near, requirements),
        given,
      );
    const progress = { theta: state.estimate.theta, answered: given.length };
    return equatedShadowTest(this.program, progress, objective.values, assemble);
  }

  private requirementsOf(context: Context): ShadowTestRequirements {
    const { state, inputs, given, quarantined, segment, last, withdrawn, replaced } = context;
    const { shadowTest: previous, warmStart } =
      last ?? withdrawn ?? replaced ?? this.opening.without(inputs.quarantined ?? []);
    return {
      required: unitsOf(this.program.blueprint, given),
      forbidden: this.forbiddenItems(context),
      quarantined,
      ineligible: state.ineligible[segment],
      seen: state.seen,
      minItems: context.detour?.minItems ?? this.minItemsAfter(given.length),
      previous,
      warmStart,
    };
  }

  private forbiddenItems(context: Context): number[] {
    const { state, given, detour } = context;
    const { blueprint } = this.program;
    return state.excluded.concat(
      undeliverableItems(blueprint, given),
      detour?.within
        ? [...this.program.items.keys()].filter((item) => !detour.within?.includes(item))
        : [],
      this.hasPassageEnded(context) ? restOfPassage(this.program, given) : [],
      (state.fieldTest && this.fieldTesting?.enemiesOfGivenItems(state.fieldTest, given)) ?? [],
    );
  }

  /** Whether the passage of the last given item may get no further item. */
  private hasPassageEnded(context: Context): boolean {
    const { state, given, last, withdrawn, replaced } = context;
    // The field-test item that came before a withdrawn or replaced selection has ended it.
    if (withdrawn) return true;
    if (state.fieldTest && this.fieldTesting?.hasEndedPassage(state.fieldTest, given.length))
      return true;
    const earlier = last ?? replaced;
    if (!earlier || !this.program.settings.sessions.wholePassages) return false;
    // A stage has all of a passage that its shadow test has, so that test can go on without the rest.
    const planned = [...earlier.shadowTest];
    // A published route is followed as it was stored, even where it resumes a passage.
    const route = this.program.routes?.[this.chooseRoute(context).join()];
    if (route && given.every((item) => route.includes(item))) planned.push(...route);
    return !restOfPassage(this.program, given).some((item) => planned.includes(item));
  }

  /** The shadow test must reach the next item or the end of its stage, unless the test may end here. */
  private minItemsAfter(answered: number): number {
    if (hasOpenLength(this.program)) return answered;
    return isStaged(this.program) ? stageEnd(this.program, answered + 1) : answered + 1;
  }

  /** The next item. In a staged format, the rest of its stage follows it. */
  private pickItems(
    { given, inputs: { rates } }: Context,
    shadowTest: readonly number[],
    { merits }: Objective,
  ): number[] {
    return isStaged(this.program)
      ? pickStage(this.program, shadowTest, given, merits, rates)
      : [pickItem(this.program, shadowTest, given, merits, rates)];
  }

  private selectionOf(
    { state, given, quarantined, segment }: Context,
    route: readonly number[],
    { units, path, warmStart }: ShadowTest,
    [item, ...stage]: readonly number[],
  ): Selection {
    const selection: Selection = { item, segment, shadowTest: units, path, warmStart };
    if (quarantined.includes(item)) Object.assign(selection, { kept: true });
    if (!this.hasPlans) return selection;
    const plan = { position: given.length + 1, theta: state.estimate.theta, stage, route };
    return { ...selection, plan };
  }

  /**
   * The last selection's shadow test, with the next item of its stage. Null if that test holds a
   * quarantined item or a barred repeat, is used up, or is due for reassembly.
   */
  private keepShadowTest({ state, given, quarantined, last }: Context): Selection | null {
    if (!last?.plan || quarantined.some((item) => last.shadowTest.includes(item))) return null;
    const { shadowTest, segment, warmStart, plan } = last;
    const repeats = isStaged(this.program) ? [] : barredRepeats(this.program, state.seen, given);
    if (repeats.some((item) => shadowTest.includes(item))) return null;
    const { blueprint } = this.program;
    const { allowed } = deliverableItems(
      blueprint,
      shadowTest.filter((unit) => unit < blueprint.itemCount),
      given,
    );
    const insidePassage =
      blueprint.stimulusOf[last.item] >= 0 &&
      blueprint.stimulusOf[allowed[0]] === blueprint.stimulusOf[last.item];
    if (
      allowed.length === 0 ||
      isReassemblyDue(this.program, plan, given.length + 1, state.estimate.theta, insidePassage)
    )
      return null;
    const [item = allowed[0], ...stage] = plan.stage;
    return { item, segment, shadowTest, path: 'frozen', warmStart, plan: { ...plan, stage } };
  }

  private assembleForExaminee(
    state: State,
    objective: Objective,
    requirements: ShadowTestRequirements,
    given: readonly number[],
  ): Assembly | null {
    const { shadowTests, fieldTesting } = this;
    // A last stage may be shorter than planned, where the blueprint allows no more.
    const assembly =
      shadowTests.assemble(objective, requirements, state) ??
      (requirements.minItems > given.length + 1 &&
      this.program.blueprint.minLength < requirements.minItems
        ? shadowTests.assemble(objective, { ...requirements, minItems: given.length + 1 }, state)
        : null);
    // Prefer a shadow test that leaves room for all of the session's field-test items.
    const exclusions =
      assembly &&
      state.fieldTest &&
      fieldTesting?.exclusionsForCompletePlan(state.fieldTest, assembly.units, [
        requirements.previous ?? [],
        given,
      ]);
    for (const excluded of exclusions ?? []) {
      const joint = shadowTests.assemble(
        objective,
        {
          ...requirements,
          forbidden: excluded.concat(requirements.forbidden, requirements.quarantined),
          quarantined: [],
        },
        state,
      );
      if (joint) return joint;
    }
    return assembly;
  }

  /** The route's own test or, for an examinee who cannot have all of that, the one most like it. */
  private assembleForRoute(
    route: readonly number[],
    { merits }: Objective,
    requirements: ShadowTestRequirements,
  ): ShadowTest | null {
    const units = this.program.routes?.[route.join()] ?? requirements.previous ?? [];
    const { required = [], forbidden, quarantined } = requirements;
    // A route is left for a seen item only where none may come again.
    const seen = barredRepeats(this.program, requirements.seen, required);
    if (
      required.every((unit) => units.includes(unit)) &&
      !units.some(
        (unit) => forbidden.includes(unit) || quarantined.includes(unit) || seen.includes(unit),
      )
    )
      return { units, path: 'frozen', warmStart: null };
    const top = merits.reduce((most, merit) => Math.max(most, Math.abs(merit)), 1e-9);
    const values = merits.map(
      (merit, item) => Number(units.includes(item)) + merit / (2 * top * units.length),
    );
    return this.shadowTests.assemble(
      { values, goals: [] },
      { ...requirements, ineligible: [], seen },
      null,
    );
  }
}

function startingFrom(
  near: Assembly | null,
  requirements: ShadowTestRequirements,
): ShadowTestRequirements {
  return near ? { ...requirements, previous: near.units, warmStart: near.warmStart } : requirements;
}
