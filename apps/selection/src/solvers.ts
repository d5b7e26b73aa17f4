import { availableParallelism } from 'node:os';
import { Inject, Injectable } from '@nestjs/common';
import type { Program, ProgramSource } from '@umbra/program';
import { fromEnvironment, Platform, Refusal, Threads } from '@umbra/service';
import type { SessionStart, SessionState } from '@umbra/session';
import { z } from 'zod';
import type { ProgramVersion } from './catalogue';
import type { Result, Step, Task } from './solver.worker';

const environment = z.object({
  UMBRA_SOLVER_THREADS: z.coerce
    .number()
    .int()
    .min(1)
    .max(256)
    .default(Math.max(1, Math.min(availableParallelism() - 1, 4))),
  UMBRA_SOLVER_QUEUE: z.coerce.number().int().min(0).default(1000),
});

/** Past the engine's own time limits, so only a thread that hangs is replaced. */
const STEP_MS = 30_000;
const LOAD_MS = 120_000;

/** The engine, on worker threads. */
@Injectable()
export class Solvers {
  private readonly threads: Threads<Task, Result>;

  constructor(@Inject(Platform) private readonly platform: Platform) {
    const { UMBRA_SOLVER_THREADS: threads, UMBRA_SOLVER_QUEUE: queue } =
      fromEnvironment(environment);
    this.threads = new Threads(new URL('./solver.worker.js', import.meta.url), {
      threads,
      queue,
      keep: true,
    });
  }

  async load(key: string, source: ProgramSource): Promise<Program> {
    return (await this.run(LOAD_MS, { key, source })) as Program;
  }

  /** Null if the excluded items leave no test. */
  start(version: ProgramVersion, start: SessionStart): Promise<SessionState | null> {
    return this.step(version, { start });
  }

  async answer(version: ProgramVersion, state: SessionState, score: number): Promise<SessionState> {
    return (await this.step(version, { state, score })) as SessionState;
  }

  close(): Promise<void> {
    return this.threads.close();
  }

  /** The program is sent along only to a thread that turns out not to have it. */
  private async step({ key, program }: ProgramVersion, step: Step): Promise<SessionState | null> {
    const result = await this.run(STEP_MS, { key, step });
    return (
      result === 'unknown-program' ? await this.run(LOAD_MS, { key, step, program }) : result
    ) as SessionState | null;
  }

  private async run(milliseconds: number, task: Task): Promise<Result> {
    try {
      return await this.threads.runWithin(milliseconds, task);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      if (!this.threads.closed)
        this.platform.logger.error({ err: error, program: task.key }, 'the solver failed');
      throw new Refusal(503, 'The solver failed. Send the same request again.');
    }
  }
}
