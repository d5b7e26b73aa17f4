import { join } from 'node:path';
import { loadSolver, type AssemblyRequest } from '@umbra/assembly';
import { linearModel } from '@umbra/blueprint';
import { loadProgram } from '@umbra/program';
import { Engine } from '@umbra/session';
import { runCohorts, runnerOn, simulatedExaminees, warmUp } from '@umbra/simulation';
import { InputError, Problems } from '@umbra/tables';
import { DATA, plainMip, readFolder } from '@umbra/testing';
import { detail, mean, quantile, report } from './report';

const TARGETS = { science: 100, bayes: 40, reading: 30, fatigue: 30 };
const STEPS = 1800;
/** The two sides take turns this often, so that a change in the machine's speed hits both. */
const STEPS_A_TURN = 300;

/** Whole selection steps, with exposure control, against the same steps as fresh MIPs. */
export async function step(): Promise<void> {
  const solver = await loadSolver();
  for (const [pool, target] of Object.entries(TARGETS)) {
    const problems = new Problems();
    const program = await loadProgram(readFolder(join(DATA, pool)), [], problems);
    if (!program) throw new InputError(problems.all);
    const { settings, blueprint } = program;

    let requests: AssemblyRequest[] | null = null;
    const engine = new Engine(solver, program, (request) => requests?.push(request));
    // The clock is read just before and just after each call of the engine.
    const readings: number[] = [];
    const clock = (): number => readings[readings.push(performance.now()) - 1];
    const runner = runnerOn(engine, clock);
    const counts = await warmUp(runner, settings, 'bench', () => undefined);
    readings.length = 0;
    requests = [];

    const model = linearModel(blueprint);
    const baseline: number[] = [];
    const paths = { lp: 0, branch: 0, mip: 0, fallback: 0, frozen: 0 };
    let milliseconds = 0;
    const simulees = simulatedExaminees(STEPS / blueprint.length, 'bench', settings.prior);
    for await (const record of runCohorts(runner, settings.exposure, counts, simulees, 1)) {
      milliseconds += record.milliseconds;
      for (const { path } of record.responses) if (path) paths[path]++;
      if (requests.length < STEPS_A_TURN) continue;
      for (const request of requests.splice(0)) {
        const solve = plainMip(solver, model, request, 'default');
        const started = performance.now();
        solve();
        baseline.push(performance.now() - started);
      }
    }
    engine.dispose();

    const own = milliseconds / baseline.length;
    const ratio = mean(baseline) / own;
    const calls = readings.flatMap((reading, k) =>
      k % 2 === 1 ? [reading - readings[k - 1]] : [],
    );
    report(`${pool}: ${ratio.toFixed(0)} times cheaper`, `${target}`, ratio >= target);
    const worst = quantile(calls, 1);
    report(
      `${pool}: p99 ${quantile(calls, 0.99).toFixed(1)} ms, worst ${worst.toFixed(0)} ms, ${paths.fallback} fallbacks`,
      'under 250 ms, and none',
      worst < 250 && paths.fallback === 0,
    );
    detail(
      `${own.toFixed(2)} ms a step against ${mean(baseline).toFixed(1)} ms, over ${baseline.length} steps: ${JSON.stringify(paths)}`,
    );
  }
}
