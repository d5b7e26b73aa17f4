import { Injectable } from '@nestjs/common';
import {
  candidateSubtests,
  expectedInformation,
  mostInformative,
  shadowTestItems,
  subtestPriors,
  trialStart,
  type Battery,
} from '@umbra/battery';
import type { EventData } from '@umbra/events';
import type { Prior } from '@umbra/irt';
import {
  SessionError,
  type ProgramVersion,
  type Session,
  type StartRequest,
} from '@umbra/session-record';
import { ProgramVersions } from '@umbra/sessions';
import { ProgramCatalogue } from '../programs/program-catalogue.service';
import { SolverService } from '../solver/solver.service';
import { givenSubtestOf } from './given-subtest';

export type SubtestChoice = Omit<EventData<'SubtestStarted'>, 'sessionId'>;

/** Works out which subtest comes next, and the prior that it starts from. */
@Injectable()
export class SubtestChooser {
  constructor(
    private readonly catalogue: ProgramCatalogue,
    private readonly versions: ProgramVersions,
    private readonly solver: SolverService,
  ) {}

  async choose(
    battery: Battery,
    earlier: readonly Session[],
    request: StartRequest,
  ): Promise<SubtestChoice> {
    const given = await Promise.all(
      earlier.map(async (one) => givenSubtestOf(battery, one, await this.versions.ofSession(one))),
    );
    const priors = subtestPriors(battery, given);
    const left = candidateSubtests(
      battery,
      given.map(({ subtest }) => subtest),
    );
    const candidates = await Promise.all(
      (left.length > 1 ? left : []).map((subtest) =>
        this.candidate(battery, subtest, priors[subtest], request),
      ),
    );
    const program =
      candidates.length > 0 ? mostInformative(candidates).program : battery.programs[left[0]];
    return {
      program,
      prior: priors[battery.programs.indexOf(program)],
      sessionVersions: earlier.map(({ version }) => version),
      candidates,
    };
  }

  /** The version that a subtest would start with now. It refuses the request as that start would. */
  async versionOf(program: string, { pool }: StartRequest): Promise<ProgramVersion> {
    const version = (await this.catalogue.requireLive(program)).version.forPool(pool);
    if (version) return version;
    throw new SessionError('invalid', 'pool', `The program "${program}" has no pool "${pool}".`);
  }

  private async candidate(
    battery: Battery,
    subtest: number,
    prior: Prior,
    request: StartRequest,
  ): Promise<SubtestChoice['candidates'][number]> {
    const program = battery.programs[subtest];
    const version = await this.versionOf(program, request);
    const state = await this.solver.start(version, trialStart(prior));
    if (!state) throw new Error(`No test meets the blueprint of ${version.key}.`);
    const shadowTest = shadowTestItems(version.program, state);
    return {
      program,
      programVersion: version.number,
      shadowTest,
      information: expectedInformation(battery, subtest, version.program, shadowTest, prior),
    };
  }
}
