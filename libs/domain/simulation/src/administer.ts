import { violationsOf } from '@umbra/blueprint';
import { abilityQuadratureOf, type FinishedTest } from '@umbra/calibration';
import type { Eligibility, TestExposure } from '@umbra/eligibility';
import { estimateAbility, type Estimate, type Quadrature } from '@umbra/irt';
import { scoringMethodOf, type Program } from '@umbra/program';
import { Scorer, type OfflineOutcome, type ScoredResponse } from '@umbra/scoring';
import {
  answeredCount,
  completionReasonOf,
  exposureOf,
  itemOf,
  itemOnScreen,
  plannedItems,
  scoredSteps,
  type CompletionReason,
  type Engine,
  type LiveSelectionInputs,
  type Selection,
  type SessionState,
} from '@umbra/session';
import { predictedPriorOf, unanswered, type Simulee } from './simulees';
import {
  behaviourOf,
  simulateAnswer,
  speedOf,
  type SimulatedAnswer,
  type SimulationTruth,
} from './truth';

/** The inputs that selection has from the other services when a test starts. */
export interface LiveParameters extends LiveSelectionInputs {
  readonly eligibility: Eligibility;
  readonly truth?: SimulationTruth;
  /** Lets every test run to its end, however long that takes. */
  readonly untimed?: boolean;
}

/** An answered item, with the ability estimate after the answer. */
interface DeliveredItem extends SimulatedAnswer {
  readonly position: number;
  readonly item: number;
  readonly estimate: Estimate;
}

/** Why a simulated test ended: as a complete one does, or at the time limit. */
export type SimulatedEndReason = CompletionReason | 'time';

export interface TestRecord {
  readonly id: string;
  /** The examinee's label for each grouping variable. */
  readonly groups?: Readonly<Record<string, string>>;
  readonly trueTheta: number | null;
  readonly trueSpeed: number | null;
  readonly conduct: ReturnType<typeof behaviourOf>;
  /**
   * The responses to operational items. `path` is the solver path of the shadow test that the item
   * came from, if there was one.
   */
  readonly responses: readonly (DeliveredItem & { readonly path: Selection['path'] | null })[];
  /** What the monitors and calibration go by, in a test that may have corrections. */
  readonly modelResponses?: readonly ScoredResponse[];
  readonly fieldTest: {
    readonly responses: readonly DeliveredItem[];
    readonly ability: Quadrature;
  } | null;
  readonly estimate: Estimate;
  /** What the program reports of the test. */
  readonly outcome: OfflineOutcome;
  /** Absent for a test from a past administration. */
  readonly endReason?: SimulatedEndReason;
  /** For a test that ran out of time, the unanswered items that count as wrong. */
  readonly missing?: readonly number[];
  readonly exposure: TestExposure;
  readonly violations: readonly string[];
  /** The time spent in the engine. */
  readonly milliseconds: number;
}

const scorers = new WeakMap<Engine, Scorer>();

function scorerOf(engine: Engine): Scorer {
  const scorer = scorers.get(engine) ?? new Scorer(engine.program, engine.grid);
  scorers.set(engine, scorer);
  return scorer;
}

/**
 * Takes one simulee through a test, with the same engine calls as a live session. At the time limit
 * it ends the test as a platform would, without the answer that was being worked on.
 */
export function administer(
  engine: Engine,
  simulee: Simulee,
  { eligibility, truth = { fieldTest: [] }, untimed, ...current }: LiveParameters,
  clock: () => number,
): TestRecord {
  const { program } = engine;

  const replayed = simulee.trueTheta === null;
  const start = {
    seed: simulee.seed,
    eligibility,
    selectionPrior: predictedPriorOf(program.settings, simulee),
    excluded: replayed ? unanswered(program.items, simulee.answers) : [],
    excludedFieldTest: replayed ? unanswered(truth.fieldTest, simulee.fieldTestAnswers) : [],
    ...current,
  };
  const responses: TestRecord['responses'][number][] = [];
  const fieldTestResponses: DeliveredItem[] = [];

  let secondsLeft = untimed ? Infinity : (program.settings.time.limitSeconds ?? Infinity);
  let started = clock();
  let state = engine.start(start);
  let milliseconds = clock() - started;
  for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
    const { next } = state;
    const { score, option, seconds } = simulateAnswer(
      program,
      truth,
      simulee,
      shown,
      answeredCount(state) + 1,
    );
    secondsLeft -= seconds ?? 0;
    if (secondsLeft < 0) break;
    started = clock();
    state = engine.answer(state, score, current, seconds);
    milliseconds += clock() - started;
    const response = {
      position: answeredCount(state),
      item: shown.item,
      score,
      ...(option && { option }),
      seconds,
      estimate: state.estimate,
    };
    if (next && shown.role === 'operational') responses.push({ ...response, path: next.path });
    else fieldTestResponses.push(response);
  }

  return {
    id: simulee.id,
    trueTheta: simulee.trueTheta,
    trueSpeed: program.times.size > 0 && !replayed ? speedOf(simulee) : null,
    conduct: behaviourOf(truth, simulee),
    responses,
    fieldTest:
      fieldTestResponses.length > 0
        ? {
            responses: fieldTestResponses,
            ability: abilityQuadratureOf(engine.grid, scoredSteps(state.steps), state.prior),
          }
        : null,
    ...(itemOnScreen(state) ? endingAtTimeLimit(engine, state) : completion(engine, state)),
    exposure: exposureOf(program, state),
    milliseconds,
  };
}

type Ending = Pick<TestRecord, 'estimate' | 'outcome' | 'endReason' | 'missing' | 'violations'>;

function completion(engine: Engine, state: SessionState): Ending {
  const { program, grid } = engine;
  const { prior, steps, estimate } = state;
  return {
    estimate,
    outcome: { ...scorerOf(engine).score({ prior, responses: steps }), revision: 1 },
    endReason: completionReasonOf(program, grid, state),
    violations: violationsOf(
      program.blueprint,
      steps.map(({ item }) => item),
    ),
  };
}

/** An unfinished test need not meet the blueprint, and is scored by the rule for incomplete tests. */
function endingAtTimeLimit(engine: Engine, state: SessionState): Ending {
  const [{ program, grid }, scorer] = [engine, scorerOf(engine)];
  const { prior, steps } = state;
  const missing = scorer.missingItems(
    steps.length,
    plannedItems(program, state).slice(steps.length),
  );
  const test = { prior, responses: steps, incomplete: { missing } };
  return {
    estimate: estimateAbility(grid, scoredSteps(steps), scoringMethodOf(program, 'final', prior)),
    outcome: { ...scorer.score(test), estimate: scorer.estimate(test), revision: 1 },
    endReason: 'time',
    missing,
    violations: [],
  };
}

type Numbered = readonly (SimulatedAnswer & { readonly item: number })[];

/** Converts a test to the form that the services receive, with its items by id. */
export function finishedTest(
  program: Program,
  session: string,
  {
    responses,
    fieldTest,
    groups,
  }: Pick<TestRecord, 'groups'> & {
    responses: Numbered;
    fieldTest: { responses: Numbered; ability: Quadrature } | null;
  },
): FinishedTest {
  const named = (
    role: 'operational' | 'field-test',
    numbered: Numbered,
  ): FinishedTest['responses'] =>
    numbered.map(({ item, score, seconds }) => ({
      itemId: itemOf(program, { role, item }).id,
      score,
      seconds,
    }));
  return {
    session,
    ...(groups && { groups }),
    responses: named('operational', responses),
    fieldTest: fieldTest && {
      ability: fieldTest.ability,
      responses: named('field-test', fieldTest.responses),
    },
  };
}

/** The total time on operational and field-test items. Null if no response has a time. */
export function totalSeconds({ responses, fieldTest }: TestRecord): number | null {
  return (
    [...responses, ...(fieldTest?.responses ?? [])].reduce(
      (sum, { seconds }) => sum + (seconds ?? 0),
      0,
    ) || null
  );
}
