import { objectiveTermsAt, type Program } from '@umbra/program';
import type { Objectives } from './objective';
import { NO_REQUIREMENTS, type ShadowTests } from './shadow-tests';
import type { Selection } from './state';

/** A shadow test for the solver to start from. */
type StartingPoint = Pick<Selection, 'shadowTest' | 'warmStart'>;

/** A typical test at the program's prior, from which every session's first solve starts. */
export class OpeningTest {
  private cached: { without: string; start: StartingPoint } | null = null;

  constructor(
    private readonly program: Program,
    private readonly objectives: Objectives,
    private readonly shadowTests: ShadowTests,
  ) {
    this.without([]);
  }

  /** It avoids the quarantine, because an infeasible start is several times slower. */
  without(quarantined: readonly number[]): StartingPoint {
    const {
      design,
      settings: { prior, exposure },
      routes,
    } = this.program;
    if (routes) return { shadowTest: routes[''], warmStart: null };
    if (this.cached?.without !== quarantined.join()) {
      const objective = this.objectives.of(objectiveTermsAt(design.objective, 1), {
        theta: prior.mean,
        prior,
        responses: [],
      });
      const { feasibleTest } = this.shadowTests;
      let start: StartingPoint = { shadowTest: feasibleTest, warmStart: null };
      // Exposure control spreads the best items over 1 / maxRate tests, so a typical test is not the best one.
      const rounds =
        objective.goals.length > 0 ? 1 : Math.min(3, Math.ceil(0.7 / exposure.maxRate));
      for (let round = 0, ineligible: number[] = []; round < rounds; round++) {
        const assembly = this.shadowTests.assemble(
          objective,
          { ...NO_REQUIREMENTS, quarantined, ineligible, previous: feasibleTest },
          { steps: [] },
        );
        if (assembly) start = { shadowTest: assembly.units, warmStart: assembly.warmStart };
        ineligible = [...new Set([...ineligible, ...start.shadowTest])];
      }
      this.cached = { without: quarantined.join(), start };
    }
    return this.cached.start;
  }
}
