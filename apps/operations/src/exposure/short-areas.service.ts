import { setTimeout } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { areaLoads, isShort } from '@umbra/blueprint';
import {
  BackgroundDatabase,
  Database,
  findCurrentVersion,
  streamVersion,
  type LogCache,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { Logger } from '@umbra/service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { worstFirst } from './pool-exposure';
import { poolsOf, PoolUseService } from './pool-use.service';

export interface ShortArea {
  readonly label: string;
  /** Null if the area has nothing left. */
  readonly load: number | null;
  readonly pool?: string;
}

interface Reading {
  /** The live version and the version of the quarantine stream, when it began. */
  readonly stamp: string;
  /** Those of the reading before, until this one has finished. Null if there is none, or it failed. */
  areas: ShortArea[] | null;
  staleAt: number;
  /** What a caller waits for. */
  ready?: Promise<unknown>;
}

/** Finished tests change the loads slowly, so a reading serves this long. */
const FRESH_MS = 5000;
const RETRY_MS = 30_000;
/**
 * How long callers wait for the first reading after a start, a quarantine, a release or a new version.
 * The dashboard takes twice as long a silence for a lost connection.
 */
const WAIT_MS = 2000;

/** Keeps each program's short areas at hand, for callers that ask often and cannot wait. */
@Injectable()
export class ShortAreasService {
  private readonly readings: LogCache<Map<string, Reading>>;

  constructor(
    private readonly database: Database,
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
    private readonly poolUse: PoolUseService,
    private readonly logger: Logger,
  ) {
    this.readings = database.continuity.cache(() => new Map<string, Reading>());
  }

  async of(program: string): Promise<ShortArea[] | null> {
    const version = await findCurrentVersion(this.database, program);
    if (version === null) return [];
    const stamp = `${version} ${await streamVersion(this.database, streams.quarantine(program))}`;
    let reading = this.readings.current.get(program);
    if (reading?.stamp !== stamp || reading.staleAt <= Date.now())
      reading = this.beginReading(program, version, stamp, reading);
    await reading.ready;
    return reading.areas;
  }

  private beginReading(program: string, version: number, stamp: string, last?: Reading): Reading {
    const reading: Reading = { stamp, areas: last?.areas ?? null, staleAt: Infinity };
    const done = this.read(program, version).then(
      (areas) => Object.assign(reading, { areas, staleAt: Date.now() + FRESH_MS }),
      (error: unknown) => {
        Object.assign(reading, { areas: null, staleAt: Date.now() + RETRY_MS });
        this.logger.warn({ err: error, program }, 'The short content areas could not be read.');
      },
    );
    if (last?.stamp !== stamp)
      reading.ready = Promise.race([done, setTimeout(WAIT_MS, null, { ref: false })]);
    this.readings.current.set(program, reading);
    return reading;
  }

  private async read(program: string, version: number): Promise<ShortArea[]> {
    const live = await this.history.versionItems(this.background, program, version);
    const areas: ShortArea[] = [];
    for (const pool of poolsOf(live)) {
      const state = await this.poolUse.read(this.background, program, live, pool);
      const { blueprint, use } = await this.poolUse.of(program, state);
      for (const { label, load } of areaLoads(blueprint, use).filter(isShort))
        areas.push({ label, load, ...(pool !== undefined && { pool }) });
    }
    return areas.sort(worstFirst);
  }
}
