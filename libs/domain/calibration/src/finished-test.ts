import {
  posteriorOf,
  quadratureOf,
  type PoolGrid,
  type Population,
  type Prior,
  type Quadrature,
  type Response,
} from '@umbra/irt';
import { learnTimeParameters, type ProgramTimeParameters } from '@umbra/timing';
import type { FieldTestResponse } from './journal';
import { underPopulation } from './population';

export interface AnsweredItem {
  readonly itemId: string;
  readonly score: number;
  readonly seconds: number | null;
}

/** A test that has ended, whether it was live, simulated or imported. */
export interface FinishedTest {
  readonly session: string;
  /** The examinee's label for each grouping variable. */
  readonly groups?: Readonly<Record<string, string>>;
  /** The responses to operational items. */
  readonly responses: readonly AnsweredItem[];
  readonly fieldTest: {
    /** A null score is pending. */
    readonly responses: readonly (Omit<AnsweredItem, 'score'> & {
      readonly score: number | null;
    })[];
    readonly ability: Quadrature;
  } | null;
}

/** The examinee's final posterior, which puts the new items on the operational scale. */
export function abilityQuadratureOf(
  grid: PoolGrid,
  responses: readonly Response[],
  prior: Prior,
): Quadrature {
  return quadratureOf(posteriorOf(grid.averaged, responses, prior));
}

/** What calibration learns of a program as a whole. */
export interface LearnedParameters {
  readonly timeParameters: ProgramTimeParameters;
  readonly population: Population;
}

/** Fewer tests say too little about the population, so the prior stands for it. */
const MIN_POPULATION_TESTS = 10;

/**
 * Makes a journal entry for each field-test response of a test that was taken under `prior`. It
 * also updates `timeParameters` in place from the test's response times.
 */
export function journalEntriesOf(
  { session, responses, fieldTest }: FinishedTest,
  prior: Prior | null,
  { timeParameters, population }: LearnedParameters,
): [itemId: string, entry: FieldTestResponse][] {
  const speed = learnTimeParameters(timeParameters, responses);
  if (!fieldTest) return [];
  const ability =
    prior && population.tests >= MIN_POPULATION_TESTS
      ? underPopulation({ ability: fieldTest.ability, prior }, population)
      : fieldTest.ability;
  return fieldTest.responses.map(({ itemId, score, seconds }) => [
    itemId,
    {
      kind: 'response',
      session,
      score,
      ability,
      time: seconds ? { seconds, speed } : null,
    },
  ]);
}
