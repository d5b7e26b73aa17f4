import { Injectable } from '@nestjs/common';
import { LogContinuity, VersionCache } from '@umbra/event-store';
import type { Estimate } from '@umbra/irt';
import { ThreadPools, type ThreadPool } from '@umbra/service';
import type { PoolOutlook } from '@umbra/session';
import { ProgramHistoryService } from '../programs/program-history.service';
import type {
  AnalysisReply,
  AnalysisRequest,
  AnalysisResults,
  AnalysisTask,
  OutlookRequest,
  ProgramDetails,
  TestToRescore,
} from './program-analysis.worker';
import type { VersionContents } from './version-contents';

const TIMEOUT_MS = 120_000;

/** Does the work that needs a published version's files to be loaded, on a worker thread. */
@Injectable()
export class ProgramAnalysisService {
  private readonly threads: ThreadPool<AnalysisTask, AnalysisReply>;

  constructor(
    private readonly history: ProgramHistoryService,
    private readonly continuity: LogContinuity,
    private readonly cache: VersionCache,
    threadPools: ThreadPools,
  ) {
    this.threads = threadPools.create('program-analysis.worker', {
      threads: 1,
      queue: 50,
      keep: false,
      idleMs: 600_000,
    });
  }

  details(program: string, version: number): Promise<ProgramDetails> {
    return this.cache.get(program, version, 'details', () =>
      this.run(program, version, { kind: 'details' }),
    );
  }

  contents(program: string, version: number): Promise<VersionContents> {
    return this.run(program, version, { kind: 'contents' });
  }

  withFieldTestPromoted(program: string, version: number): Promise<AnalysisResults['promoted']> {
    return this.cache.get(program, version, 'promoted', () =>
      this.run(program, version, { kind: 'promoted' }),
    );
  }

  /** The ids of the constraints that no test meets without these items. Empty if every pool still has a test. */
  conflictWithout(program: string, version: number, itemIds: readonly string[]): Promise<string[]> {
    return this.run(program, version, { kind: 'conflict', withoutItems: itemIds });
  }

  /** The units that no test of the pool or sub-pool can hold, whatever is in quarantine. */
  neverGiven(program: string, version: number, pool: string | undefined): Promise<number[]> {
    return this.cache.get(program, version, `never given/${pool ?? ''}`, () =>
      this.run(program, version, { kind: 'never-given', pool }),
    );
  }

  /** Null if the pool has no test without the units that are gone. */
  outlook(program: string, version: number, request: OutlookRequest): Promise<PoolOutlook | null> {
    return this.run(program, version, { kind: 'outlook', ...request });
  }

  rescore(
    program: string,
    version: number,
    tests: readonly TestToRescore[],
  ): Promise<(Estimate | null)[][]> {
    return this.run(program, version, { kind: 'rescore', tests });
  }

  /** After a rollback, another publication can have the same version number. */
  private cacheKey(program: string, version: number): string {
    return `${this.continuity.generation} ${version} ${program}`;
  }

  private async run<Request extends AnalysisRequest>(
    program: string,
    version: number,
    request: Request,
  ): Promise<AnalysisResults[Request['kind']]> {
    const task = { ...request, cacheKey: this.cacheKey(program, version) };
    let reply = await this.threads.runWithin(TIMEOUT_MS, task);
    if (reply === 'not-loaded') {
      const source = await this.history.publication(program, version);
      reply = await this.threads.runWithin(TIMEOUT_MS, { ...task, source });
    }
    return reply as AnalysisResults[Request['kind']];
  }
}
