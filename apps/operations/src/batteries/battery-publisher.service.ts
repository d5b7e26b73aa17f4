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
import { HttpError, warning, type Basis, type Forecast, type Precondition } from '@umbra/service';
import { readBatteryVersions, type BatteryVersion } from '@umbra/sessions';
import { counted } from '@umbra/tables';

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
    { reason, precondition }: { reason?: string; precondition?: Precondition } = {},
  ): Promise<BatteryVersion> {
    const battery = await this.check(definition);
    return retryOnConflict(async () => {
      const versions = await readBatteryVersions(this.database, id);
      precondition?.(basisOf(versions));
      const last = versions.findLast(({ publishedBy }) => by !== null || publishedBy === null);
      if (last && contentOf(last) === contentOf(battery)) {
        await waitForReplication(this.database);
        return versions[versions.length - 1];
      }
      const target = { program: '', stream: streams.battery(id), expected: versions.length };
      await append(this.database, target, [
        { type: 'BatteryPublished', data: { ...battery, publishedBy: by, reason } },
      ]);
      return (await readBatteryVersions(this.database, id))[versions.length];
    });
  }

  async forecast(id: string, definition: BatteryDefinition): Promise<Forecast> {
    const battery = await this.check(definition);
    const versions = await readBatteryVersions(this.database, id);
    const [basis, last] = [basisOf(versions), versions.at(-1)];
    if (last && contentOf(last) === contentOf(battery))
      return {
        basis,
        changes: false,
        consequences: [`Version ${last.version} of ${id} is the same.`],
      };
    const { programs, order, scoring } = battery;
    const dropped = last?.programs.filter((program) => !programs.includes(program)) ?? [];
    return {
      basis,
      changes: true,
      consequences: [
        last
          ? warning(
              `New sessions of ${id} get version ${last.version + 1} at once. Running ones keep their own.`,
            )
          : `It makes a new battery, ${id}, whose sessions can start at once.`,
        `It gives ${programs.join(', ')}, ${order === 'fixed' ? 'in this order' : 'each time the most informative next'}.`,
        scoring === 'own'
          ? "A subtest's score comes from its own answers."
          : "A subtest's score also uses the subtests before it.",
        dropped.length > 0 && warning(`It no longer gives ${dropped.join(', ')}.`),
      ],
    };
  }

  private async check(definition: BatteryDefinition): Promise<Battery> {
    const priors = await Promise.all(definition.programs.map((program) => this.priorOf(program)));
    const checked = batteryOf(definition, priors);
    if (!checked.battery) throw HttpError.of(422, checked.problem.field, checked.problem.message);
    return checked.battery;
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

function basisOf({ length }: readonly BatteryVersion[]): Basis {
  return { state: length, inWords: `The battery has ${counted(length, 'version')}.` };
}
