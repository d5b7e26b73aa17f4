import type { ExposureCounts } from '@umbra/eligibility';
import type { Prior } from '@umbra/irt';
import { seededRandom, standardNormal } from '@umbra/random';
import type { Engine } from '@umbra/session';
import {
  runCohorts,
  type Runner,
  type SimulatedServices,
  type Simulee,
  type TestRecord,
} from '@umbra/simulation';
import { startOptionOf, type Battery } from './battery';
import { choleskyOf, type Matrix } from './cholesky';
import {
  candidateSubtests,
  expectedInformation,
  mostInformative,
  shadowTestItems,
  trialStart,
} from './next-subtest';
import { subtestPriors } from './subtest-priors';

/** One program of the battery, with the state that its tests share. */
export interface SimulatedSubtest {
  /** Assembles the shadow tests that decide the order. */
  readonly engine: Engine;
  readonly runner: Runner;
  readonly counts: ExposureCounts;
  readonly services?: SimulatedServices;
}

export interface SubtestRecord {
  readonly subtest: number;
  /** The prior that its selection started from. */
  readonly prior: Prior;
  readonly test: TestRecord;
}

export interface BatterySimulation {
  readonly examinees: number;
  readonly seed: string;
  /** How many examinees start a subtest before any of them ends it. */
  readonly concurrency: number;
  /** Gives the same examinees each program by itself, as if there were no battery. */
  readonly independent?: boolean;
}

/** This many examinees go through the battery together, so that each program gets a mix of first and later subtests. */
const GROUP_SIZE = 40;

/** Takes simulees through the battery, and yields each one's subtests in the order given. */
export async function* simulateBattery(
  battery: Battery,
  subtests: readonly SimulatedSubtest[],
  { examinees, seed, concurrency, independent }: BatterySimulation,
): AsyncGenerator<SubtestRecord[]> {
  const size = concurrency * Math.ceil(GROUP_SIZE / concurrency);
  const choose = (given: readonly SubtestRecord[]): Omit<SubtestRecord, 'test'> =>
    independent
      ? { subtest: given.length, prior: subtests[given.length].engine.program.settings.prior }
      : nextSubtest(battery, subtests, given);

  for (let first = 0; first < examinees; first += size) {
    const group = Array.from({ length: Math.min(size, examinees - first) }, (_, k) => ({
      simulees: simuleesOf(battery, seed, first + k),
      given: [] as SubtestRecord[],
    }));
    for (let position = 1; position <= subtests.length; position++) {
      const opening = position === 1 ? choose([]) : null;
      const choices = group.map((one) => ({ ...one, next: opening ?? choose(one.given) }));
      await Promise.all(
        subtests.map(async ({ engine, runner, counts, services }, subtest) => {
          const takers = choices.filter(({ next }) => next.subtest === subtest);
          const priors = new Map(takers.map((one) => [one.simulees[subtest], one.next.prior]));
          const tests = runCohorts(
            withPriors(runner, battery, priors),
            engine.program.settings.exposure,
            counts,
            priors.keys(),
            concurrency,
            services,
          );
          let done = 0;
          for await (const test of tests) {
            const { given, next } = takers[done++];
            given.push({ ...next, test });
          }
        }),
      );
    }
    yield* group.map(({ given }) => given);
  }
}

/** One examinee as each program sees them, with abilities drawn from the battery's population. */
function simuleesOf({ means, covariance }: Battery, seed: string, after: number): Simulee[] {
  const id = String(after + 1);
  const random = seededRandom(`${seed}/${id}`, 'abilities');
  const draws = means.map(() => standardNormal(random));
  return (choleskyOf(covariance) as Matrix).map((loadings, subtest) => ({
    id,
    seed: `${seed}/${id}/${subtest}`,
    trueTheta: loadings.reduce((theta, loading, k) => theta + loading * draws[k], means[subtest]),
    after,
  }));
}

function nextSubtest(
  battery: Battery,
  subtests: readonly SimulatedSubtest[],
  given: readonly SubtestRecord[],
): Omit<SubtestRecord, 'test'> {
  const priors = subtestPriors(
    battery,
    given.map(({ subtest, test: { responses } }) => {
      const { program, grid } = subtests[subtest].engine;
      return { subtest, program, grid, responses };
    }),
  );
  const candidates = candidateSubtests(
    battery,
    given.map(({ subtest }) => subtest),
  );
  const weighed = (subtest: number): { subtest: number; information: number } => {
    const [{ engine }, prior] = [subtests[subtest], priors[subtest]];
    const items = shadowTestItems(engine.program, engine.start(trialStart(prior)));
    return {
      subtest,
      information: expectedInformation(battery, subtest, engine.program, items, prior),
    };
  };
  const subtest =
    candidates.length > 1 ? mostInformative(candidates.map(weighed)).subtest : candidates[0];
  return { subtest, prior: priors[subtest] };
}

/** A runner that starts each simulee's test from their own prior. */
function withPriors(runner: Runner, battery: Battery, priors: ReadonlyMap<Simulee, Prior>): Runner {
  return {
    parallelism: runner.parallelism,
    run: async (simulees, conditions) => {
      // A battery session has no collateral variables, so no program's regression predicts a start.
      const withoutPrediction = { ...conditions, selectionPrior: null };
      const tests = simulees.map((simulee) =>
        runner.run([simulee], {
          ...withoutPrediction,
          ...startOptionOf(battery, priors.get(simulee) as Prior),
        }),
      );
      return (await Promise.all(tests)).flat();
    },
  };
}
