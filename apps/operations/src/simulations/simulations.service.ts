import { win32 } from 'node:path';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { BATTERY_FILE, readBatteryFile } from '@umbra/battery';
import {
  coversPrograms,
  HttpError,
  Jobs,
  ThreadPools,
  type JobQueue,
  type KeyLimits,
  type ThreadPool,
} from '@umbra/service';
import type { Report } from '@umbra/simulation';
import { Problems, type Problem } from '@umbra/tables';
import { withJobProgress } from '../job-progress';
import { addKeptJob, jobStateOf } from '../kept-jobs';
import type { Upload } from '../programs/upload';
import { ValidationService } from '../programs/validation.service';
import type { SimulationRequest } from './what-if.worker';

type SimulationView = Output<typeof routes.getSimulation>;

/** `programs` are those that the key which started it is limited to. */
type SimulationJob = SimulationRequest & Pick<KeyLimits, 'programs'>;

/** Tries files out before they are published. Nothing here reaches the log. */
@Injectable()
export class SimulationsService implements OnApplicationBootstrap {
  private readonly threads: ThreadPool<SimulationRequest & { progress: Float64Array }, Report>;
  private queue!: JobQueue<SimulationJob, Report>;

  constructor(
    private readonly jobs: Jobs,
    private readonly validation: ValidationService,
    threadPools: ThreadPools,
  ) {
    this.threads = threadPools.create('what-if.worker', { threads: 1, queue: 1, keep: false });
  }

  async onApplicationBootstrap(): Promise<void> {
    this.queue = await this.jobs.queue<SimulationJob, Report>('what-if', (job) =>
      withJobProgress(job, (progress, hung) => this.threads.run({ ...job.data, progress }, hung)),
    );
  }

  async check(upload: Upload): Promise<Output<typeof routes.checkProgram>> {
    const { problems, content, reading, minLength, unusedFiles } =
      await this.validation.validate(upload);
    const battery = batteryIn(upload);
    return {
      ok: content !== null,
      items: content?.itemIds.length ?? null,
      length: content?.length ?? null,
      minLength: minLength ?? null,
      problems: [...battery.problems, ...problems],
      reading,
      unusedFiles,
      battery: battery.definition,
    };
  }

  /** Queues a simulation, and gives its id. */
  async start(
    upload: Upload,
    options: Input<typeof routes.startSimulation>['query'],
    { programs }: KeyLimits,
  ): Promise<string> {
    const { content } = await this.validation.requireValid(upload);
    const { files, settings, edition } = content;
    const source = { files, settings, edition, routes: content.routes };
    return addKeptJob(this.queue, 'simulations', { source, ...options, programs });
  }

  async get(id: string, key: KeyLimits): Promise<SimulationView> {
    const job = await this.queue.getJob(id);
    if (!job || !maySee(key, job.data))
      throw new HttpError(404, `There is no simulation "${id}". One is kept for a day.`);
    return { ...jobStateOf(job), report: job.returnvalue ? { ...job.returnvalue } : null };
  }
}

/**
 * A simulation is of unpublished files, and has no program. So a key may see it only if it covers
 * every program of the key that started it.
 */
function maySee(key: KeyLimits, { programs }: SimulationJob): boolean {
  return !key.programs || (programs !== undefined && coversPrograms(key, programs));
}

/** A battery's programs are published under the names of their folders. */
function batteryIn({ files }: Upload): {
  definition?: Output<typeof routes.checkProgram>['battery'];
  problems: Problem[];
} {
  const file = files.find(({ name }) => name.toLowerCase() === BATTERY_FILE);
  const problems = new Problems();
  const stated = file && readBatteryFile(file, [], problems)?.definition;
  return {
    definition:
      stated &&
      ({ ...stated, programs: stated.programs.map((folder) => win32.basename(folder)) } as Output<
        typeof routes.checkProgram
      >['battery']),
    // A fault in it does not keep the program's files from being published.
    problems: problems.all.map((problem) => ({ ...problem, severity: 'warning' })),
  };
}
