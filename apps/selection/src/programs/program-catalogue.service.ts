import { Injectable } from '@nestjs/common';
import {
  Database,
  lastEvent,
  readAvailability,
  type LogCache,
  type StoredEvent,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { HttpError } from '@umbra/service';
import type { ProgramVersion } from '@umbra/session-record';
import { ProgramVersions } from '@umbra/sessions';
import { SolverService } from '../solver/solver.service';

/** The program version and the eligibility probabilities that a new session starts with. */
export interface LiveProgram {
  readonly version: ProgramVersion;
  readonly eligibility: StoredEvent<'EligibilityUpdated'>;
}

/** Says what a new session of a program starts with, or why none can start. */
@Injectable()
export class ProgramCatalogue {
  private readonly newestEligibility: LogCache<Map<string, LiveProgram['eligibility']>>;

  constructor(
    private readonly database: Database,
    private readonly versions: ProgramVersions,
    private readonly solver: SolverService,
  ) {
    this.newestEligibility = database.continuity.cache(
      () => new Map<string, LiveProgram['eligibility']>(),
    );
  }

  /** Null until some version takes sessions. */
  async live(id: string): Promise<LiveProgram | null> {
    const newest = this.newestEligibility.current;
    const cached = newest.get(id);
    const eligibility =
      (await lastEvent(this.database, streams.eligibility(id), 'EligibilityUpdated', {
        afterVersion: cached?.version,
      })) ?? cached;
    if (!eligibility) return null;
    if (eligibility !== cached) newest.set(id, eligibility);
    return { eligibility, version: await this.load(id, eligibility.data.programVersion) };
  }

  /** A solver's thread reads the version's files, and so is ready for its first step. */
  load(id: string, number: number): Promise<ProgramVersion> {
    return this.versions.version(id, number, (key, source) => this.solver.load(key, source));
  }

  /** Refuses a start if the program is closed. It always reads the log, so every replica agrees at once. Staff's reason is not for examinees. */
  async requireOpen(id: string): Promise<void> {
    const availability = await readAvailability(this.database, id);
    if (!availability || availability.takesSessions) return;
    const { open, opensAt } = availability;
    const until = open && opensAt && Date.now() < Date.parse(opensAt) ? ` until ${opensAt}` : '';
    const message = `The program "${id}" is closed${until}.`;
    throw new HttpError(409, message, { errors: [{ field: 'availability', message }] });
  }

  /** As `live`, but refuses the request with the reason why the program takes no sessions. */
  async requireLive(id: string): Promise<LiveProgram> {
    const live = await this.live(id);
    if (live) return live;
    const published = await lastEvent(this.database, streams.program(id), 'ProgramPublished');
    if (!published) throw new HttpError(404, `There is no program "${id}".`);
    if (published.data.standby)
      throw new HttpError(409, `The program "${id}" has no current version.`);
    const failed = await lastEvent(this.database, streams.program(id), 'ProgramWarmUpFailed', {
      having: { version: published.data.version },
    });
    throw failed
      ? new HttpError(409, `The program "${id}" could not be warmed up.`)
      : new HttpError(503, `The program "${id}" is warming up.`);
  }
}
