import { abilityQuadratureOf, populationOf } from '@umbra/calibration';
import { segmentOf } from '@umbra/eligibility';
import { monitoredVersionOf, registryForWholeLog, type MonitorRegistry } from '@umbra/forensics';
import { estimateAbility, type PoolGrid, type Population } from '@umbra/irt';
import { scoringMethodOf, type Program } from '@umbra/program';
import {
  modelResponses,
  outcomeOfTest,
  recordedResponses,
  testToScore,
  type TakenTest,
} from '@umbra/scoring';
import type { TestRecord } from './administer';

/**
 * A test from a past administration, scored as a live one would have been. No blueprint applies.
 * Its `responses` stay as they were recorded. The monitors and calibration get the corrected ones, as they do live.
 */
export function recordedTest(test: TakenTest): TestRecord {
  const { program, grid, scorer } = test.version;
  const { examineeId: id, groups } = test;
  const [responses, fieldTest] = [recordedResponses(test), recordedResponses(test, 'field-test')];
  const modelled = modelResponses(test);
  const { exposure } = program.settings;
  const prior = test.prior ?? program.settings.prior;
  const estimates = Array.from({ length: responses.length + 1 }, (_, answered) =>
    estimateAbility(
      grid,
      responses.slice(0, answered),
      scoringMethodOf(program, answered < responses.length ? 'interim' : 'final', prior),
    ),
  );
  const outcome = outcomeOfTest(test);
  const { theta, se, atBound } =
    outcome.result ?? scorer.estimate(testToScore(test)) ?? estimates[responses.length];
  const estimate = { theta, se, atBound };
  const fieldTestResponses = fieldTest.map((response, k) => ({
    ...response,
    estimate: estimates[response.position - 1 - k],
  }));
  return {
    id,
    ...(groups && { groups }),
    trueTheta: null,
    trueSpeed: null,
    conduct: null,
    responses: responses.map((response, k) => ({
      ...response,
      estimate: estimates[k + 1],
      path: null,
    })),
    modelResponses: modelled,
    fieldTest:
      fieldTestResponses.length > 0
        ? { responses: fieldTestResponses, ability: abilityQuadratureOf(grid, modelled, prior) }
        : null,
    estimate,
    outcome,
    exposure: {
      finalSegment: segmentOf(exposure.segments, estimate.theta),
      ineligible: [],
      given: [],
    },
    violations: [],
    milliseconds: 0,
  };
}

/** What is learned from a whole log before its tests are taken in, because it may be in any order. */
export interface WholeLog {
  /** Of those who answered field-test items. */
  readonly population: Population;
  readonly registry: MonitorRegistry;
  readonly hasOptions: boolean;
}

export function wholeLogOf(
  program: Program,
  grid: PoolGrid,
  tests: readonly TakenTest[],
): WholeLog {
  const { itemIds, settings, blueprint, times } = program;
  const abilities = tests
    .filter((test) => recordedResponses(test, 'field-test').length > 0)
    .map((test) => {
      const { prior = settings.prior } = test;
      return { ability: abilityQuadratureOf(grid, modelResponses(test), prior), prior };
    });
  const timed = tests
    .filter(({ responses }) => responses.some(({ seconds }) => seconds))
    .map((test) => ({
      session: test.examineeId,
      responses: modelResponses(test).map(({ item, score, seconds }) => ({
        itemId: itemIds[item],
        score,
        seconds,
      })),
    }));
  return {
    hasOptions: tests.some(({ responses }) => responses.some(({ option }) => option)),
    population: populationOf(abilities),
    registry: registryForWholeLog(monitoredVersionOf(program, blueprint.length), times, timed),
  };
}
