import {
  Assembler,
  forcedUnits,
  SolverTimeout,
  STEP_TIME_LIMIT,
  type Assembly,
  type AssemblyRequest,
  type Solver,
} from '@umbra/assembly';
import { closedItems, deliverableNext, sizeBounds, unitsOf } from '@umbra/blueprint';
import type { Offer } from '@umbra/calibration';
import { drawIneligible, segmentOf, type Eligibility } from '@umbra/eligibility';
import { estimateAbility, itemValues, scoreProblem, type PoolGrid, type Prior } from '@umbra/irt';
import { gridOf, scoringOf, type Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { FieldTesting } from './field-testing';
import { itemOf, onScreen, type Selection, type SessionState } from './state';

/** What may change while a test runs. */
export interface Current {
  /** `needsOffer` says at which steps it counts. */
  readonly offer?: Offer;
  /** Operational items. One that is already on the screen is still accepted. */
  readonly quarantined?: readonly number[];
}

export interface SessionStart extends Current {
  /** Decides the eligibility draws. For a real examinee it must be unguessable. */
  readonly seed: string;
  readonly eligibility: Eligibility;
  readonly prior?: Prior;
  readonly excluded?: readonly number[];
  readonly seen?: readonly number[];
  /** By their own numbers. Without an offer, the session has no field-test items at all. */
  readonly excludedFieldTest?: readonly number[];
}

export class InvalidResponse extends Error {}
export class NoFeasibleTest extends Error {}

/**
 * Runs a program's sessions by the shadow-test approach (van der Linden and Reese 1998). `start`
 * and `answer` are pure: the engine holds only what all examinees share.
 */
export class Engine {
  /** The units in every test. Exposure control leaves them alone, as it could change nothing. */
  readonly forced: ReadonlySet<number>;
  readonly grid: PoolGrid;
  private readonly assembler: Assembler;
  private readonly fieldTesting: FieldTesting | null = null;
  /** The best test at the program's prior, from which every session's first solve starts. */
  private readonly opening: Assembly;
  private readonly openingValues: Float64Array;
  private reopening: { key: string; assembly: Assembly } | null = null;
  /** What it costs to give each unit while it is ineligible. */
  private readonly weights: readonly number[];

  /** `observe` is shown each assembly, to measure it or to check it against another solver. */
  constructor(
    solver: Solver,
    readonly program: Program,
    private readonly observe?: (request: AssemblyRequest, assembly: Assembly) => void,
  ) {
    const { blueprint, items, settings } = program;
    const { prior, selection } = settings;
    this.grid = gridOf(program);
    this.assembler = new Assembler(solver, blueprint);
    const values = itemValues(selection.criterion, this.grid, {
      theta: prior.mean,
      prior,
      responses: [],
    });
    // Any test first, so that the search for the best has one to fall back on.
    const previous = this.assembler.assemble({ values: [] })?.units;
    const opening =
      previous && this.assembler.assemble({ values, previous, timeLimit: STEP_TIME_LIMIT });
    if (!opening) {
      this.dispose();
      throw new NoFeasibleTest('No test meets the blueprint.');
    }
    this.opening = opening;
    this.openingValues = values;
    this.forced = new Set(forcedUnits(this.assembler, opening.units));
    // A stimulus weighs as much as the fewest items that it exposes.
    this.weights = [...items.map(() => 1), ...sizeBounds(blueprint).map(({ fewest }) => fewest)];
    if (program.fieldTest)
      this.fieldTesting = new FieldTesting(
        solver,
        program,
        program.fieldTest,
        this.grid,
        this.forced,
      );
  }

  /** Draws the examinee's eligibility, and selects the first item. */
  start({
    seed,
    eligibility,
    prior = this.program.settings.prior,
    excluded = [],
    seen = [],
    excludedFieldTest = [],
    offer = [],
    quarantined = [],
  }: SessionStart): SessionState {
    const ineligible = drawIneligible(
      eligibility.filter(({ unit }) => !this.forced.has(unit)),
      this.program.settings.exposure.segments.length + 1,
      this.weights.length,
      seededRandom(seed, 'eligibility'),
    );
    const estimate = estimateAbility(this.grid, [], scoringOf(this.program, 'interim', prior));
    const slots = this.fieldTesting?.begin(seed, offer, excludedFieldTest);
    const state = {
      prior,
      excluded,
      seen,
      ineligible,
      steps: [],
      estimate,
      ...(slots && { fieldTest: slots }),
    };
    const { units, warmStart } = this.openingWithout(quarantined);
    const next = this.select(state, { shadowTest: units, warmStart }, quarantined);
    return this.withFieldTestItem({ ...state, next }, offer);
  }

  /** Records the score on the pending item, and selects the next. */
  answer(
    before: SessionState,
    score: number,
    { offer = [], quarantined = [] }: Current = {},
  ): SessionState {
    const pending = onScreen(before);
    if (!pending) throw new InvalidResponse('The test is complete.');
    const item = itemOf(this.program, pending);
    const problem = scoreProblem(item, score);
    if (problem)
      throw new InvalidResponse(`Item "${item.id}" cannot have the score ${score}: ${problem}.`);
    const { fieldTest, next } = before;
    if (!fieldTest || pending.role === 'operational')
      return this.withFieldTestItem(
        this.afterOperational(before, next as Selection, score, quarantined),
        offer,
      );
    const state = {
      ...before,
      fieldTest: {
        ...fieldTest,
        steps: [...fieldTest.steps, { item: pending.item, score }],
        next: null,
      },
    };
    const stale = next && quarantined.includes(next.item);
    return this.withFieldTestItem(
      stale ? { ...state, next: this.select(state, next, quarantined, true) } : state,
      offer,
    );
  }

  dispose(): void {
    this.assembler.dispose();
    this.fieldTesting?.dispose();
  }

  private afterOperational(
    before: SessionState,
    answered: Selection,
    score: number,
    quarantined: readonly number[],
  ): SessionState {
    const { program } = this;
    const { item, segment } = answered;
    const steps = [...before.steps, { item, score, segment }];
    const complete = steps.length === program.blueprint.length;
    const estimate = estimateAbility(
      this.grid,
      steps,
      scoringOf(program, complete ? 'final' : 'interim', before.prior),
    );
    const state = { ...before, steps, estimate };
    return { ...state, next: complete ? null : this.select(state, answered, quarantined) };
  }

  /** A first solve from a test that is no longer feasible is several times slower. */
  private openingWithout(quarantined: readonly number[]): Assembly {
    const { opening } = this;
    if (!quarantined.some((item) => opening.units.includes(item))) return opening;
    const key = quarantined.join();
    if (this.reopening?.key !== key) {
      const request = {
        values: this.openingValues,
        previous: opening.units,
        timeLimit: STEP_TIME_LIMIT,
      };
      this.reopening = { key, assembly: this.assembleWithout(request, quarantined) ?? opening };
    }
    return this.reopening.assembly;
  }

  /** Without these items or, where no test can do without them, with as few of them as can be. */
  private assembleWithout(request: AssemblyRequest, items: readonly number[]): Assembly | null {
    if (items.length === 0) return this.assembler.assemble(request);
    try {
      const clean = this.assembler.assemble({
        ...request,
        forbidden: items.concat(request.forbidden ?? []),
      });
      if (clean) return clean;
    } catch (error) {
      if (!(error instanceof SolverTimeout)) throw error;
    }
    return this.assembler.assemble({
      ...request,
      penalties: new Map(items.map((item) => [item, 1])),
    });
  }

  private withFieldTestItem(state: SessionState, offer: Offer): SessionState {
    const next = this.fieldTesting?.assign(state, offer) ?? null;
    return state.fieldTest && next !== null
      ? { ...state, fieldTest: { ...state.fieldTest, next } }
      : state;
  }

  private penalties(ineligible: readonly number[], seen: readonly number[]): Map<number, number> {
    const { itemCount, length } = this.program.blueprint;
    const penalties = new Map(ineligible.map((unit) => [unit, this.weights[unit]]));
    for (const unit of seen) {
      // The other weights of one test sum to at most 3 for each item, so a repeat outweighs them all.
      const weight = unit < itemCount ? 3 * length + 1 : this.weights[unit];
      if (!this.forced.has(unit)) penalties.set(unit, weight + (penalties.get(unit) ?? 0));
    }
    return penalties;
  }

  /** `interrupted` means that a field-test item has come since the last operational one, which ends its passage. */
  private select(
    state: Omit<SessionState, 'next'>,
    { shadowTest: previous, warmStart }: Pick<Selection, 'shadowTest' | 'warmStart'>,
    quarantined: readonly number[],
    interrupted = false,
  ): Selection {
    const { blueprint, settings } = this.program;
    const {
      prior,
      steps,
      fieldTest,
      estimate: { theta },
    } = state;
    const given = steps.map(({ item }) => item);
    const segment = segmentOf(settings.exposure.segments, theta);
    const values = itemValues(settings.selection.criterion, this.grid, {
      theta,
      prior,
      responses: steps,
    });
    const unused = (items: readonly number[]): number[] =>
      items.filter((item) => !given.includes(item));
    const barred = unused(quarantined);
    const passage = interrupted
      ? blueprint.stimuli[blueprint.stimulusOf[given[given.length - 1]]]
      : undefined;
    const request: AssemblyRequest = {
      values,
      required: unitsOf(blueprint, given),
      forbidden: state.excluded.concat(
        closedItems(blueprint, given),
        unused(passage?.items ?? []),
        (fieldTest && this.fieldTesting?.ruledOut(fieldTest)) ?? [],
      ),
      penalties: this.penalties(state.ineligible[segment], state.seen),
      previous,
      warmStart,
      timeLimit: STEP_TIME_LIMIT,
    };
    let assembly = this.assembleWithout(request, barred);
    if (!assembly)
      throw new NoFeasibleTest('No test meets the blueprint without the excluded items.');
    this.observe?.(request, assembly);
    const reservations =
      fieldTest && this.fieldTesting?.reservations(fieldTest, assembly.units, [previous, given]);
    for (const reserved of reservations ?? []) {
      const joint = this.assembler.assemble({
        ...request,
        forbidden: reserved.concat(barred, request.forbidden ?? []),
      });
      if (!joint) continue;
      assembly = joint;
      break;
    }

    const items = assembly.units.filter((unit) => unit < blueprint.itemCount);
    const item = deliverableNext(blueprint, items, given, values);
    return {
      item,
      segment,
      shadowTest: assembly.units,
      path: assembly.path,
      warmStart: assembly.warmStart,
      ...(barred.includes(item) && { kept: true }),
    };
  }
}
