import {
  Assembler,
  forcedUnits,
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

export interface SessionStart {
  /** Decides the eligibility draws. For a real examinee it must be unguessable. */
  readonly seed: string;
  readonly eligibility: Eligibility;
  readonly prior?: Prior;
  readonly excluded?: readonly number[];
  readonly seen?: readonly number[];
  /** Without it the session has no field-test items. `excluded` is by their own numbers. */
  readonly fieldTest?: { readonly offer: Offer; readonly excluded: readonly number[] };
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
    fieldTest,
  }: SessionStart): SessionState {
    const ineligible = drawIneligible(
      eligibility.filter(({ unit }) => !this.forced.has(unit)),
      this.program.settings.exposure.segments.length + 1,
      this.weights.length,
      seededRandom(seed, 'eligibility'),
    );
    const estimate = estimateAbility(this.grid, [], scoringOf(this.program, 'interim', prior));
    const slots = fieldTest && this.fieldTesting?.begin(seed, fieldTest.offer, fieldTest.excluded);
    const state = {
      prior,
      excluded,
      seen,
      ineligible,
      steps: [],
      estimate,
      ...(slots && { fieldTest: slots }),
    };
    const next = this.select(state, this.opening.units, this.opening.warmStart);
    return this.withFieldTestItem({ ...state, next }, fieldTest?.offer ?? []);
  }

  /** Records the score on the pending item, and selects the next. `needsOffer` says when the offer counts. */
  answer(before: SessionState, score: number, offer: Offer = []): SessionState {
    const pending = onScreen(before);
    if (!pending) throw new InvalidResponse('The test is complete.');
    const item = itemOf(this.program, pending);
    const problem = scoreProblem(item, score);
    if (problem)
      throw new InvalidResponse(`Item "${item.id}" cannot have the score ${score}: ${problem}.`);
    const { fieldTest, next } = before;
    const state =
      fieldTest && pending.role === 'field-test'
        ? {
            ...before,
            fieldTest: {
              ...fieldTest,
              steps: [...fieldTest.steps, { item: pending.item, score }],
              next: null,
            },
          }
        : this.afterOperational(before, next as Selection, score);
    return this.withFieldTestItem(state, offer);
  }

  dispose(): void {
    this.assembler.dispose();
    this.fieldTesting?.dispose();
  }

  private afterOperational(
    before: SessionState,
    { item, segment, shadowTest, warmStart }: Selection,
    score: number,
  ): SessionState {
    const { program } = this;
    const steps = [...before.steps, { item, score, segment }];
    const complete = steps.length === program.blueprint.length;
    const estimate = estimateAbility(
      this.grid,
      steps,
      scoringOf(program, complete ? 'final' : 'interim', before.prior),
    );
    const state = { ...before, steps, estimate };
    return { ...state, next: complete ? null : this.select(state, shadowTest, warmStart) };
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

  private select(
    state: Omit<SessionState, 'next'>,
    previous: readonly number[],
    warmStart: Selection['warmStart'],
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
    const request: AssemblyRequest = {
      values,
      required: unitsOf(blueprint, given),
      forbidden: state.excluded.concat(
        closedItems(blueprint, given),
        (fieldTest && this.fieldTesting?.ruledOut(fieldTest)) ?? [],
      ),
      penalties: this.penalties(state.ineligible[segment], state.seen),
      previous,
      warmStart,
      timeLimit: STEP_TIME_LIMIT,
    };
    let assembly = this.assembler.assemble(request);
    if (!assembly)
      throw new NoFeasibleTest('No test meets the blueprint without the excluded items.');
    this.observe?.(request, assembly);
    const reservations =
      fieldTest && this.fieldTesting?.reservations(fieldTest, assembly.units, [previous, given]);
    for (const reserved of reservations ?? []) {
      const joint = this.assembler.assemble({
        ...request,
        forbidden: reserved.concat(request.forbidden ?? []),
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
    };
  }
}
