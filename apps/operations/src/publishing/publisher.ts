import { createHash } from 'node:crypto';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { lastEvent, programIds } from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { filesOf, overridesOf, programFiles, type Override } from '@umbra/program';
import { Platform, Refusal, Threads } from '@umbra/service';
import type { Problem, SourceFile } from '@umbra/tables';
import {
  extendHistory,
  historyOf,
  requireProgram,
  type History,
  type Version,
  type VersionView,
} from './history';
import type { Change, Upload, Validation } from './validation.worker';
import { WarmUps } from './warm-ups';

const VALIDATION_MS = 150_000;

type ProgramView = Output<typeof routes.getProgram>;

/** Turns a folder's files into a new, immutable version of a program. */
@Injectable()
export class Publisher implements OnApplicationShutdown {
  private readonly threads = new Threads<Upload & { change?: Change }, Validation>(
    new URL('./validation.worker.js', import.meta.url),
    { threads: 1, queue: 8, keep: false },
  );

  constructor(
    @Inject(Platform) private readonly platform: Platform,
    @Inject(WarmUps) private readonly warmUps: WarmUps,
  ) {}

  async publish(
    id: string,
    upload: Upload,
    { by, ifChanged }: { by: string | null; ifChanged: boolean },
  ): Promise<Output<typeof routes.publish>> {
    const { database } = this.platform;
    const files = (
      await programFiles(
        upload.files.map(({ name }) => name),
        (_, place) => upload.files[place],
      )
    ).sort((a, b) => (a.name < b.name ? -1 : 1));
    const digest = digestOf(files, upload.overrides);
    const same = ({ versions }: History): Version | undefined =>
      versions
        .slice(-1)
        .find((latest) => ifChanged && latest.digest === digest && latest.status !== 'failed');
    const kept = same(await historyOf(database, id));
    if (kept) return { id, changed: false, problems: [], ...(await this.viewOf(id, kept)) };

    return this.store(
      id,
      { files, overrides: upload.overrides },
      { digest, publishedBy: by },
      same,
    );
  }

  validate(task: Upload & { change?: Change }): Promise<Validation> {
    return this.threads.runWithin(VALIDATION_MS, task);
  }

  /** The newest version that has not failed, and how many versions there are. */
  async newest(
    id: string,
  ): Promise<{ published: EventData<'ProgramPublished'>; versions: number }> {
    const { database } = this.platform;
    await requireProgram(database, id);
    const { versions } = await historyOf(database, id);
    const { version } =
      versions.findLast(({ status }) => status !== 'failed') ?? versions[versions.length - 1];
    const published = await lastEvent(database, streams.program(id), 'ProgramPublished', {
      having: { version },
    });
    if (!published) throw new Error(`The log does not hold version ${version} of "${id}".`);
    return { published: published.data, versions: versions.length };
  }

  /** A new version from `newest`. It keeps the digest, so that serving the unchanged folder again does not undo it. */
  derive(
    id: string,
    { published, versions }: Awaited<ReturnType<Publisher['newest']>>,
    change: Change,
    by: string,
  ): Promise<Output<typeof routes.publish>> {
    const task = { files: filesOf(published), overrides: overridesOf(published), change };
    return this.store(id, task, { digest: published.digest, publishedBy: by }, (history) => {
      if (history.versions.length === versions) return undefined;
      throw new Refusal(409, 'Another version was published meanwhile. Send the request again.');
    });
  }

  async describe(id: string): Promise<ProgramView> {
    await requireProgram(this.platform.database, id);
    const { liveVersion, versions } = await historyOf(this.platform.database, id);
    return {
      id,
      liveVersion,
      versions: await Promise.all(versions.map((version) => this.viewOf(id, version))),
    };
  }

  async list(): Promise<ProgramView[]> {
    const programs: ProgramView[] = [];
    for (const id of await programIds(this.platform.database))
      programs.push(await this.describe(id));
    return programs;
  }

  onApplicationShutdown(): Promise<void> {
    return this.threads.close();
  }

  /** `same` may name a version that makes the new one needless. */
  private async store(
    id: string,
    task: Upload & { change?: Change },
    origin: { digest: string; publishedBy: string | null },
    same: (history: History) => Version | undefined,
  ): Promise<Output<typeof routes.publish>> {
    const { database, wakeups } = this.platform;
    const { problems, content } = await this.validate(task);
    if (!content) throw refusalOf(problems);

    let version = 0;
    const { versions } = await extendHistory(database, id, (history) => {
      version = same(history)?.version ?? history.versions.length + 1;
      return same(history)
        ? null
        : { type: 'ProgramPublished', data: { ...content, ...origin, version } };
    });
    wakeups.announce();
    await this.warmUps.request({ program: id, version });
    return { id, changed: true, problems, ...(await this.viewOf(id, versions[version - 1])) };
  }

  private async viewOf(
    program: string,
    { version, status, failure, items, length, publishedAt, needsWarmUp }: Version,
  ): Promise<VersionView> {
    const progress = needsWarmUp
      ? await this.warmUps.progress({ program, version })
      : status === 'warming-up'
        ? 1
        : null;
    return { version, status, progress, failure, items, length, publishedAt };
  }
}

export function refusalOf(problems: Problem[]): Refusal {
  const errors = problems.filter(({ severity }) => severity === 'error');
  return new Refusal(
    422,
    `The program has ${errors.length === 1 ? 'an error' : `${errors.length} errors. The first`}: ${errors[0].message}`,
    { problems },
  );
}

function digestOf(files: readonly SourceFile[], overrides: readonly Override[]): string {
  const hash = createHash('sha256').update(
    JSON.stringify([overrides, files.map(({ name, bytes }) => [name, bytes.length])]),
  );
  for (const { bytes } of files) hash.update(bytes);
  return hash.digest('hex');
}
