import type { Battery, GivenSubtest } from '@umbra/battery';
import { modelResponses } from '@umbra/scoring';
import { takenTestOf, type ProgramVersion, type ResultState } from '@umbra/session-record';

/**
 * What a session says about its subtest's ability. An invalidated one says nothing, and neither
 * does a pending score, or an item whose parameters no longer hold after a correction.
 */
export function givenSubtestOf(
  { programs }: Battery,
  session: ResultState,
  version: ProgramVersion,
): GivenSubtest {
  return {
    subtest: programs.indexOf(session.program),
    program: version.program,
    grid: version.grid,
    responses: session.invalidated ? [] : modelResponses(takenTestOf(session, version)),
  };
}
