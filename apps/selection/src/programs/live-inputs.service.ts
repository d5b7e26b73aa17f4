import { Injectable } from '@nestjs/common';
import { FieldTestAssignments } from '@umbra/calibration';
import {
  Database,
  lastEvent,
  NO_QUARANTINE,
  readQuarantine,
  type Quarantine,
  type LogCache,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { picksByExposure, subPoolOf } from '@umbra/program';
import type { LiveSelectionInputs } from '@umbra/session';
import type { ProgramVersion, Session } from '@umbra/session-record';

/** How old a step's knowledge of the quarantine and of the posteriors may be. */
const MAX_AGE_MS = 400;

/** The inputs of one step, with the versions of the streams that they were read from. */
export interface VersionedInputs {
  readonly inputs: LiveSelectionInputs;
  readonly posteriorsVersion: number;
  readonly quarantineVersion: number;
}

interface CachedInputs {
  /** The newest posteriors, and the assignments that this replica has made since. */
  readonly assignments: FieldTestAssignments;
  posteriorsVersion: number;
  quarantine: Quarantine;
  /** Exposure rates. They stay null, and are not read, until some version picks items by them. */
  rates: {
    readonly version: number;
    readonly programVersion: number;
    readonly values?: number[];
    readonly pools?: readonly { name: string; rates?: number[] }[];
  } | null;
  lastRefresh: { readonly startedAt: number; readonly done: Promise<void> } | null;
}

/** Caches what may change while a test runs: the quarantine, field-test posteriors and exposure rates. */
@Injectable()
export class LiveInputsService {
  private readonly byProgram: LogCache<Map<string, CachedInputs>>;

  constructor(private readonly database: Database) {
    this.byProgram = database.continuity.cache(() => new Map<string, CachedInputs>());
  }

  /** Listing the assignable field-test items takes time, so a step asks for them only if one may be due. */
  async forStep(
    programId: string,
    version: ProgramVersion,
    { withFieldTestItems }: { withFieldTestItems: boolean },
  ): Promise<VersionedInputs> {
    const cached = this.cacheOf(programId);
    if (picksByExposure(version.program.settings))
      cached.rates ??= { version: 0, programVersion: 0 };
    if (!cached.lastRefresh || performance.now() - cached.lastRefresh.startedAt > MAX_AGE_MS)
      cached.lastRefresh = { startedAt: performance.now(), done: this.refresh(programId, cached) };
    await cached.lastRefresh.done;

    const { assignments, posteriorsVersion, quarantine, rates } = cached;
    const quarantinedFieldTest = version.numbersOf(quarantine.items.keys(), 'field-test');
    const pool = subPoolOf(version.program)?.name;
    const values = pool ? rates?.pools?.find(({ name }) => name === pool)?.rates : rates?.values;
    const inputs = {
      assignableFieldTestItems: withFieldTestItems
        ? assignments
            .assignableItems(version.program)
            .filter(({ item }) => !quarantinedFieldTest.includes(item))
        : [],
      quarantined: version.numbersOf(quarantine.items.keys(), 'operational'),
      // Each version numbers its items anew, so another version's rates would be the wrong items'.
      rates: rates?.programVersion === version.number ? values : undefined,
    };
    return { inputs, posteriorsVersion, quarantineVersion: quarantine.version };
  }

  /** Counts the field-test items that a step has shown as assigned. Call it only once the step is durable. */
  recordAssignments(before: Session | null, after: Session, version: ProgramVersion): void {
    for (const { itemId } of after.shown)
      if (
        version.item(itemId).role === 'field-test' &&
        !before?.shown.some((item) => item.itemId === itemId)
      )
        this.byProgram.current.get(after.program)?.assignments.record(version.program, itemId);
  }

  private cacheOf(programId: string): CachedInputs {
    const cached = this.byProgram.current.get(programId) ?? {
      assignments: new FieldTestAssignments(),
      posteriorsVersion: 0,
      quarantine: NO_QUARANTINE,
      rates: null,
      lastRefresh: null,
    };
    this.byProgram.current.set(programId, cached);
    return cached;
  }

  private async refresh(programId: string, cached: CachedInputs): Promise<void> {
    const { database } = this;
    try {
      const [eligibility, quarantine, posteriors] = await Promise.all([
        cached.rates &&
          lastEvent(database, streams.eligibility(programId), 'EligibilityUpdated', {
            afterVersion: cached.rates.version,
          }),
        readQuarantine(database, programId, cached.quarantine),
        lastEvent(database, streams.posteriors(programId), 'PosteriorsUpdated', {
          afterVersion: cached.posteriorsVersion,
        }),
      ]);
      if (eligibility)
        cached.rates = {
          version: eligibility.version,
          programVersion: eligibility.data.programVersion,
          values: eligibility.data.rates,
          pools: eligibility.data.pools,
        };
      if (quarantine.version > cached.quarantine.version) cached.quarantine = quarantine;
      if (!posteriors || posteriors.version <= cached.posteriorsVersion) return;
      cached.assignments.update(posteriors.data.items);
      cached.posteriorsVersion = posteriors.version;
    } catch (error) {
      // The next step tries again at once.
      cached.lastRefresh = null;
      throw error;
    }
  }
}
