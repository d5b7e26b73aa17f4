import { Injectable } from '@nestjs/common';
import { batteryOf, type Battery, type BatteryDefinition } from '@umbra/battery';
import {
  append,
  Database,
  findCurrentVersion,
  findPublication,
  retryOnConflict,
  waitForReplication,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import type { Prior } from '@umbra/irt';
import { settingsOf } from '@umbra/program';
import { HttpError } from '@umbra/service';
import { readBatteryVersions, type BatteryVersion } from '@umbra/sessions';

/** Publishes batteries. A version keeps the means and the covariance that it was published with. */
@Injectable()
export class BatteryPublisher {
  constructor(private readonly database: Database) {}

  /**
   * Gives the newest version, which is a new one if the battery has changed. `by` is null for a
   * folder of `umbra serve`, which is compared with what that last published, so that a restart
   * does not undo a version that came over HTTP.
   */
  async publish(
    id: string,
    definition: BatteryDefinition,
    by: string | null,
  ): Promise<BatteryVersion> {
    const priors = await Promise.all(definition.programs.map((program) => this.priorOf(program)));
    const checked = batteryOf(definition, priors);
    if (!checked.battery) throw HttpError.of(422, checked.problem.field, checked.problem.message);
    const { battery } = checked;

    return retryOnConflict(async () => {
      const versions = await readBatteryVersions(this.database, id);
      const last = versions.findLast(({ publishedBy }) => by !== null || publishedBy === null);
      if (last && contentOf(last) === contentOf(battery)) {
        await waitForReplication(this.database);
        return versions[versions.length - 1];
      }
      const target = { program: '', stream: streams.battery(id), expected: versions.length };
      await append(this.database, target, [
        { type: 'BatteryPublished', data: { ...battery, publishedBy: by } },
      ]);
      return (await readBatteryVersions(this.database, id))[versions.length];
    });
  }

  /** The prior of the version that takes sessions. */
  private async priorOf(program: string): Promise<Prior> {
    const current = await findCurrentVersion(this.database, program);
    const published = current !== null && (await findPublication(this.database, program, current));
    if (published) return settingsOf(published).prior;
    throw HttpError.of(
      422,
      'programs',
      `No version of "${program}" takes sessions. Publish it first, and let it warm up.`,
    );
  }
}

function contentOf({ programs, means, covariance, order, scoring }: Battery): string {
  return JSON.stringify([programs, means, covariance, order, scoring]);
}
