import { abilityQuadratureOf, populationOf } from '@umbra/calibration';
import { segmentOf } from '@umbra/eligibility';
import { monitoredVersionOf, registryForWholeLog, type MonitorRegistry } from '@umbra/forensics';
import { estimateAbility, type PoolGrid, type Population } from '@umbra/irt';
import {
  scoreLoggedTest,
  scoringMethodOf,
  type ExamineeRecord,
  type Program,
  type Scorer,
} from '@umbra/program';
import type { TestRecord } from './administer';

/**
 * A test from a past administration, scored as a live one would have been. No blueprint applies.
 * Corrections reach its final score, while its responses stay as they were recorded.
 */
export function recordedTest(scorer: Scorer, grid: PoolGrid, examinee: ExamineeRecord): TestRecord {
  const { program } = scorer;
  const { id, responses, fieldTest, test, groups } = examinee;
  const { exposure } = program.settings;
  const prior = test.prior ?? program.settings.prior;
  const estimates = Array.from({ length: responses.length + 1 }, (_, answered) =>
    estimateAbility(
      grid,
      responses.slice(0, answered),
      scoringMethodOf(program, answered < responses.length ? 'interim' : 'final', prior),
    ),
  );
  const outcome = scoreLoggedTest(scorer, examinee);
  const { theta, se, atBound } =
    outcome.result ?? scorer.estimate(test) ?? estimates[responses.length];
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
    fieldTest:
      fieldTestResponses.length > 0
        ? { responses: fieldTestResponses, ability: abilityQuadratureOf(grid, responses, prior) }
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
}

export function wholeLogOf(
  program: Program,
  grid: PoolGrid,
  examinees: readonly ExamineeRecord[],
): WholeLog {
  const { itemIds, settings, blueprint, times } = program;
  const abilities = examinees
    .filter(({ fieldTest }) => fieldTest.length > 0)
    .map(({ responses, test: { prior = settings.prior } }) => ({
      ability: abilityQuadratureOf(grid, responses, prior),
      prior,
    }));
  const timed = examinees
    .filter(({ responses }) => responses.some(({ seconds }) => seconds))
    .map((examinee) => ({
      session: examinee.id,
      responses: examinee.responses.map(({ item, score, seconds }) => ({
        itemId: itemIds[item],
        score,
        seconds,
      })),
    }));
  return {
    population: populationOf(abilities),
    registry: registryForWholeLog(monitoredVersionOf(program, blueprint.length), times, timed),
  };
}
