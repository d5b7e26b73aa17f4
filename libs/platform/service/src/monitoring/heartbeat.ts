import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Scheduler, type RepeatingTask } from '@umbra/scheduler';
import { Repository } from 'typeorm';
import { ProcessOptions } from '../lifecycle/options';
import { HeartbeatRecord } from './heartbeat.entity';
import { Readiness } from './readiness';

const INTERVAL_MS = 1000;
/** The latency histogram is logarithmic, with this many bins for each doubling. */
const BINS_PER_DOUBLING = 6;

export interface RecentHeartbeat extends Omit<HeartbeatRecord, 'id' | 'seconds'> {
  /** By the database's clock, so that processes need not agree on the time. */
  readonly ageSeconds: number;
}

/** Records once a second which services this process runs, what is wrong with it, and how long its session steps took. */
@Injectable()
export class Heartbeat implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly process = randomUUID();
  private responses = 0;
  private latencies: Record<number, number> = {};
  private since = performance.now();
  private task?: RepeatingTask;

  constructor(
    @InjectRepository(HeartbeatRecord) private readonly repository: Repository<HeartbeatRecord>,
    private readonly options: ProcessOptions,
    private readonly readiness: Readiness,
    private readonly scheduler: Scheduler,
  ) {}

  recordStep(milliseconds: number, isResponse: boolean): void {
    const bin = Math.ceil(BINS_PER_DOUBLING * Math.log2(Math.max(milliseconds, 0.1)));
    this.latencies[bin] = (this.latencies[bin] ?? 0) + 1;
    this.responses += Number(isResponse);
  }

  /**
   * The heartbeats of all processes in the last `seconds`, which may be up to six minutes. Those
   * without any session step are given only for the last `idleSeconds`.
   */
  recent({
    seconds,
    idleSeconds,
  }: {
    seconds: number;
    idleSeconds: number;
  }): Promise<RecentHeartbeat[]> {
    return this.repository
      .createQueryBuilder()
      .select(['at', 'process', 'services', 'responses', 'latencies', 'problem', 'warnings'])
      .addSelect('CAST(extract(epoch FROM now() - at) AS float)', 'ageSeconds')
      .where('at > now() - make_interval(secs => :seconds)', { seconds })
      .andWhere(
        `(at > now() - make_interval(secs => :idleSeconds) OR CAST(latencies AS text) <> '{}')`,
        { idleSeconds },
      )
      .getRawMany<RecentHeartbeat>();
  }

  onApplicationBootstrap(): Promise<void> {
    const beat = (): Promise<void> => this.write().then(() => this.deleteOld());
    this.task = this.scheduler.repeat('the heartbeat', beat, {
      pauseMs: INTERVAL_MS,
      isCheck: true,
    });
    return this.task.firstTurn;
  }

  onModuleDestroy(): void {
    this.task?.stop();
  }

  private async write(): Promise<void> {
    const record = {
      process: this.process,
      problem: await this.readiness.reasonNotReady(),
      warnings: await this.readiness.warnings(),
      services: [...this.options.services],
      seconds: (performance.now() - this.since) / 1000,
      responses: this.responses,
      latencies: this.latencies,
    };
    [this.responses, this.latencies, this.since] = [0, {}, performance.now()];
    await this.repository
      .createQueryBuilder()
      .insert()
      .values(record)
      .updateEntity(false)
      .execute();
  }

  /** Every process does this, so each skips the rows that another is deleting. */
  private async deleteOld(): Promise<void> {
    await this.repository
      .createQueryBuilder()
      .delete()
      .where(
        `ctid IN (SELECT ctid FROM pulses WHERE at < now() - interval '6 minutes' FOR UPDATE SKIP LOCKED)`,
      )
      .execute();
  }
}

/** The latency in milliseconds that this share of the steps stayed within. Null if there was no step. */
export function latencyQuantile(
  histograms: readonly Record<number, number>[],
  share: number,
): number | null {
  const bins = histograms
    .flatMap((histogram) => Object.entries(histogram))
    .sort(([a], [b]) => Number(a) - Number(b));
  let left = share * bins.reduce((sum, [, count]) => sum + count, 0);
  const found = bins.find(([, count]) => (left -= count) <= 0);
  return found ? 2 ** (Number(found[0]) / BINS_PER_DOUBLING) : null;
}
