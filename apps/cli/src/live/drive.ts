import { randomBytes } from 'node:crypto';
import { statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { ApiError, dataOf, programId, type ApiClient } from '@umbra/api';
import { loadSource, type Program } from '@umbra/program';
import { itemsById, type ItemRef } from '@umbra/session';
import {
  simulateAnswer,
  simulatedExaminees,
  type Simulee,
  type SimulationTruth,
} from '@umbra/simulation';
import { InputError } from '@umbra/tables';
import { CommandInput } from '../input';
import { printTable, printJson, printProblems } from '../print';
import { withProgress } from '../progress';
import { truthWithStagedFaults, type StagedFaultOptions } from '../staging';
import { programIdOf, withClient, type ClientOptions } from './connect';
import { publishedVersion } from './pull';
import { warningsOf } from './publish';

interface DriveOptions extends ClientOptions, StagedFaultOptions {
  readonly id?: string;
  readonly examinees: number;
  readonly concurrency: number;
  readonly rate?: number;

  readonly patience: number;
}

/**
 * At a fixed rate, the first examinees arrive this many requests apart. Otherwise they would stay
 * in step, and send nothing but starts, then nothing but first answers, for the whole run.
 */
const ARRIVAL_GAP = 10;

export function drive(target: string, options: DriveOptions): Promise<void> {
  return withClient(options, async (client) => {
    const input = new CommandInput();
    const { id, program } = await programToDrive(client, target, options, input);
    const truth = truthWithStagedFaults(program, options, input.problems);
    if (input.problems.errors > 0) throw new InputError(input.problems.all);
    // This finds a wrong address at once, and keeps the client's own start-up out of the latencies.
    await dataOf(client.GET('/healthz'));
    const driver = new Driver(client, id, program, truth, options);
    const simulees = simulatedExaminees(options.examinees, options.seed, program.settings.prior);
    await withProgress('Testing', options.examinees, async (tick) => {
      // The concurrent loops share one generator of simulees, so a failure in one loop ends them
      // all.
      const lane = async (_: unknown, k: number): Promise<void> => {
        if (options.rate)
          await setTimeout((1000 * ARRIVAL_GAP * Math.max(0, k - 3)) / options.rate);
        for (const simulee of simulees) await driver.takeTest(simulee).then(tick);
      };
      await Promise.all(
        Array.from({ length: Math.min(options.concurrency, options.examinees) }, lane),
      );
    }).finally(() => driver.stop());

    const summary = driver.summary();
    if (options.json) return printJson(summary);
    const { p50, p99, max } = summary.latencyMs;
    printTable([
      ['Tests', summary.examinees],
      ['Responses', `${summary.responses}, at ${summary.responsesPerSecond.toFixed(0)} a second`],
      [
        'Latency',
        `median ${p50.toFixed(1)} ms, p99 ${p99.toFixed(1)} ms, worst ${max.toFixed(0)} ms`,
      ],
      ['Requests repeated', summary.repeats],
      ['RMSE', summary.rmse.toFixed(3)],
    ]);
  });
}

/**
 * A bare name means the published program, even if a folder here has that name. The folder serves
 * only where the key or the service cannot give the published files.
 */
async function programToDrive(
  client: ApiClient,
  target: string,
  options: DriveOptions,
  input: CommandInput,
): Promise<{ id: string; program: Program }> {
  const isName = options.id === undefined && programId.safeParse(target).success;
  const isFolder = statSync(target, { throwIfNoEntry: false })?.isDirectory();
  if (isName || !isFolder) {
    try {
      return {
        id: target,
        program: await loadSource((await publishedVersion(client, target)).source),
      };
    } catch (error) {
      if (!isFolder || !(error instanceof ApiError) || ![403, 404].includes(error.problem.status))
        throw error;
      const warning = `The published files of ${target} cannot be fetched, so answers are simulated from the folder of that name.`;
      printProblems(warningsOf({ warning }));
    }
  }
  return { id: programIdOf(target, options.id), program: await input.program(target, {}) };
}

/** Acts as a delivery platform: it repeats a request until it is answered. */
class Driver {
  private readonly run = randomBytes(4).toString('hex');
  private readonly started = performance.now();
  private readonly latencies: number[] = [];
  private readonly totals = { examinees: 0, responses: 0, repeats: 0, squaredError: 0 };
  private readonly items: ReadonlyMap<string, ItemRef>;
  private slots = 0;
  private stopped = false;

  constructor(
    private readonly client: ApiClient,
    private readonly id: string,
    private readonly program: Program,
    private readonly truth: SimulationTruth,
    private readonly options: DriveOptions,
  ) {
    this.items = itemsById(program);
  }

  async takeTest(simulee: Simulee): Promise<void> {
    const { client, totals } = this;
    const examineeId = `drive-${this.run}-${simulee.id}`;
    let session = await this.send(() =>
      dataOf(
        client.POST('/v1/programs/{id}/sessions', {
          params: { path: { id: this.id }, header: { 'idempotency-key': examineeId } },
          body: { examineeId },
        }),
      ),
    );
    let secondsLeft = this.program.settings.time.limitSeconds ?? Infinity;
    while (session.next) {
      const { position, itemId } = session.next;
      const item = this.items.get(itemId);
      if (item === undefined)
        throw InputError.at(
          { file: null },
          `The system gave the item "${itemId}", which this version of the program does not have.`,
        );
      const { score, option, seconds } = simulateAnswer(
        this.program,
        this.truth,
        simulee,
        item,
        position,
      );
      secondsLeft -= seconds ?? 0;
      if (secondsLeft < 0) {
        const end = { params: { path: { id: session.id } }, body: { reason: 'time' as const } };
        session = await this.send(() => dataOf(client.POST('/v1/sessions/{id}/end', end)));
        break;
      }
      const request = {
        params: { path: { id: session.id, position } },
        // Umbra scores an option itself.
        body: {
          itemId,
          ...(option ? { option } : { score: score + this.program.settings.lowestScore }),
          seconds,
        },
      };
      session = await this.send(() =>
        dataOf(client.PUT('/v1/sessions/{id}/responses/{position}', request)),
      );
      totals.responses++;
    }
    totals.examinees++;
    const { theta = this.program.settings.prior.mean } =
      session.result ?? session.abandonment?.estimate ?? {};
    totals.squaredError += (theta - Number(simulee.trueTheta)) ** 2;
  }

  stop(): void {
    this.stopped = true;
  }

  summary(): Record<
    'examinees' | 'responses' | 'repeats' | 'seconds' | 'responsesPerSecond' | 'rmse',
    number
  > & { latencyMs: Record<'p50' | 'p99' | 'max', number> } {
    const { examinees, responses, repeats, squaredError } = this.totals;
    const seconds = (performance.now() - this.started) / 1000;
    const sorted = Float64Array.from(this.latencies).sort();
    const [p50, p99, max] = [0.5, 0.99, 1].map(
      (share) => sorted[Math.ceil(share * sorted.length) - 1],
    );
    return {
      examinees,
      responses,
      repeats,
      seconds,
      responsesPerSecond: responses / seconds,
      rmse: Math.sqrt(squaredError / examinees),
      latencyMs: { p50, p99, max },
    };
  }

  /**
   * Sends a request, and repeats it if need be. At a fixed rate, latency counts from when the
   * request was due, so it includes any time spent waiting behind a stall.
   */
  private async send<T>(request: () => Promise<T>): Promise<T> {
    const { rate, patience } = this.options;
    const due = rate ? this.started + (1000 * this.slots++) / rate : performance.now();
    if (due > performance.now()) await setTimeout(due - performance.now());
    for (const sent = performance.now(); ; this.totals.repeats++) {
      try {
        const result = await request();
        this.latencies.push(performance.now() - Math.min(due, sent));
        return result;
      } catch (error) {
        const retry = error instanceof ApiError && error.isRetryable;
        if (!retry || this.stopped || performance.now() - sent > 1000 * patience) throw error;
        await setTimeout(500);
      }
    }
  }
}
