import {
  Assembler,
  forcedUnits,
  STEP_TIME_LIMIT,
  type Assembly,
  type AssemblyRequest,
  type Solver,
} from '@umbra/assembly';
import { closedItems, deliverableNext, sizeBounds, unitsOf } from '@umbra/blueprint';
import { drawIneligible, segmentOf, type Eligibility } from '@umbra/eligibility';
import { estimateAbility, itemValues, PoolGrid, scoreProblem, type Prior } from '@umbra/irt';
import { scoringOf, type Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import type { Selection, SessionState } from './state';

export interface SessionStart {
  /** Decides the eligibility draws. For a real examinee it must be unguessable. */
  readonly seed: string;
  readonly eligibility: Eligibility;
  readonly prior?: Prior;
  readonly excluded?: readonly number[];
  readonly seen?: readonly number[];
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
  private readonly assembler: Assembler;
  private readonly grid: PoolGrid;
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
    this.grid = PoolGrid.around(items, prior);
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
  }

  /** Draws the examinee's eligibility, and selects the first item. */
  start({
    seed,
    eligibility,
    prior = this.program.settings.prior,
    excluded = [],
    seen = [],
  }: SessionStart): SessionState {
    const ineligible = drawIneligible(
      eligibility.filter(({ unit }) => !this.forced.has(unit)),
      this.program.settings.exposure.segments.length + 1,
      this.weights.length,
      seededRandom(seed, 'eligibility'),
    );
    const estimate = estimateAbility(this.grid, [], scoringOf(this.program, 'interim', prior));
    const state = { prior, excluded, seen, ineligible, steps: [], estimate };
    return { ...state, next: this.select(state, this.opening.units, this.opening.warmStart) };
  }

  /** Records the score on the pending item, updates the estimate, and selects the next item. */
  answer(before: SessionState, score: number): SessionState {
    const { program } = this;
    if (!before.next) throw new InvalidResponse('The test is complete.');
    const { item, segment, shadowTest, warmStart } = before.next;
    const problem = scoreProblem(program.items[item], score);
    if (problem) {
      throw new InvalidResponse(
        `Item "${program.itemIds[item]}" cannot have the score ${score}: ${problem}.`,
      );
    }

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

  dispose(): void {
    this.assembler.dispose();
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
      forbidden: state.excluded.concat(closedItems(blueprint, given)),
      penalties: this.penalties(state.ineligible[segment], state.seen),
      previous,
      warmStart,
      timeLimit: STEP_TIME_LIMIT,
    };
    const assembly = this.assembler.assemble(request);
    if (!assembly)
      throw new NoFeasibleTest('No test meets the blueprint without the excluded items.');
    this.observe?.(request, assembly);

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
