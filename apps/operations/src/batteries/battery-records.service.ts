import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { progressOf } from '@umbra/battery';
import { Database, readExamineeIds, type PageRequest } from '@umbra/event-store';
import { coversPrograms, HttpError, type KeyLimits } from '@umbra/service';
import { outcomeOf, type Outcome } from '@umbra/session-record';
import {
  batteryIds,
  listBatterySessions,
  ProgramVersions,
  readBatterySession,
  readBatteryVersions,
  readSessionRecords,
  type BatterySession,
  type BatteryVersion,
} from '@umbra/sessions';

type BatteryRecord = Output<typeof routes.getBatterySessionRecord>;

/** Reads batteries and their sessions from the log. A key sees the versions of which it has every program. */
@Injectable()
export class BatteryRecordsService {
  constructor(
    private readonly database: Database,
    private readonly programs: ProgramVersions,
  ) {}

  async newestVersions(key: KeyLimits): Promise<Map<string, BatteryVersion>> {
    const newest = new Map<string, BatteryVersion>();
    for (const id of await batteryIds(this.database)) {
      const version = (await this.versions(key, id)).at(-1);
      if (version) newest.set(id, version);
    }
    return newest;
  }

  async requireVersions(key: KeyLimits, id: string): Promise<BatteryVersion[]> {
    const versions = await this.versions(key, id);
    if (versions.length === 0) throw new HttpError(404, `There is no battery "${id}".`);
    return versions;
  }

  async sessions(
    key: KeyLimits,
    id: string,
    request: PageRequest,
  ): Promise<Output<typeof routes.listBatterySessions>> {
    const versions = await this.requireVersions(key, id);
    const numbers = versions.map(({ version }) => version);
    const { rows, next } = await listBatterySessions(this.database, id, numbers, request);
    return { sessions: await this.recordsOf(rows, versions), next };
  }

  async session(key: KeyLimits, id: string): Promise<BatteryRecord> {
    const found = await readBatterySession(this.database, id);
    if (!found || !coversPrograms(key, found.battery.programs))
      throw new HttpError(404, `There is no battery session "${id}".`);
    return (await this.recordsOf([found.session], [found.battery]))[0];
  }

  private async versions(key: KeyLimits, id: string): Promise<BatteryVersion[]> {
    return (await readBatteryVersions(this.database, id)).filter((one) =>
      coversPrograms(key, one.programs),
    );
  }

  private async recordsOf(
    sessions: readonly BatterySession[],
    versions: readonly BatteryVersion[],
  ): Promise<BatteryRecord[]> {
    const ids = sessions.flatMap(({ subtests }) => subtests.map(({ sessionId }) => sessionId));
    const examinees = await readExamineeIds(this.database, ids);
    const outcomes = await this.outcomesOf(ids);
    const sizes = new Map(versions.map(({ version, programs }) => [version, programs.length]));
    return sessions.map(({ id, battery, batteryVersion, startedAt, wasEnded, ...session }) => {
      const subtests = session.subtests.map(({ program, sessionId, prior, candidates }, k) => ({
        position: k + 1,
        program,
        sessionId,
        prior,
        candidates: candidates.map(({ program, information }) => ({ program, information })),
        ...(outcomes.get(sessionId) as Outcome),
      }));
      const statuses = subtests.map(({ status }) => status);
      return {
        id,
        battery,
        batteryVersion,
        ...progressOf(sizes.get(batteryVersion) as number, statuses, wasEnded),
        examineeId: examinees.get(subtests[0].sessionId) as string,
        startedAt: startedAt.toISOString(),
        subtests,
      };
    });
  }

  private async outcomesOf(sessionIds: readonly string[]): Promise<Map<string, Outcome>> {
    const outcomes = new Map<string, Outcome>();
    for (const state of await readSessionRecords(this.database, sessionIds)) {
      const { program } = await this.programs.version(state.program, state.start.programVersion);
      outcomes.set(state.id, outcomeOf(state, program));
    }
    return outcomes;
  }
}
