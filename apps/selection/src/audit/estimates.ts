import { estimateAbility, scoreProblem, type Estimate } from '@umbra/irt';
import { scoringMethodOf } from '@umbra/program';
import { priorFor, scoredSteps } from '@umbra/session';
import {
  allResponses,
  responsesTo,
  type ProgramVersion,
  type Session,
} from '@umbra/session-record';

export const TOLERANCE = 1e-6;

/** The estimate from the recorded responses. An impossible score is left out here, and is a fault of its own. */
export function deriveEstimate(
  version: ProgramVersion,
  session: Session,
  stage: 'interim' | 'final',
): Estimate {
  const { program, grid } = version;
  const possible = scoredSteps(responsesTo('operational', allResponses(session), version)).filter(
    ({ item, score }) => !scoreProblem(program.items[item], score),
  );
  const prior = priorFor(stage, session.start);
  return estimateAbility(grid, possible, scoringMethodOf(program, stage, prior));
}

export function estimatesAgree(a: Estimate | null, b: Estimate | null): boolean {
  if (!a || !b) return a === b;
  return (
    Math.abs(a.theta - b.theta) <= TOLERANCE &&
    Math.abs(a.se - b.se) <= TOLERANCE * Math.max(1, a.se)
  );
}
