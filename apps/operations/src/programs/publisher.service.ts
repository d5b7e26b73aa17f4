import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { retryOnConflict } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { derivedEdition, EDITION, filesOf, overridesOf, selfContainedFiles } from '@umbra/program';
import { HttpError } from '@umbra/service';
import { digestUpload } from './digest';
import type { EarlierDecisions } from './earlier-decisions';
import { EditionWarningsService } from './edition-warnings.service';
import { baseVersionOf, type ProgramHistory, type VersionStatus } from './program-history';
import { ProgramHistoryService } from './program-history.service';
import type { Upload } from './upload';
import { ValidationService, type ValidProgram } from './validation.service';
import type { ProgramChange, ValidationTask } from './validation.worker';
import { WarmUpService } from './warm-up.service';

type ProgramView = Output<typeof routes.getProgram>;
export type PublishResult = Output<typeof routes.publish>;

export interface PublishOptions {
  /** The id of the caller's key. */
  readonly by: string | null;
  /** Keeps the latest version if it has the same files, and the current edition reads them the same. */
  readonly ifChanged: boolean;
  /**
   * With `ifChanged`, keeps the latest version even if the current edition reads its files
   * differently. Automatic publications, such as at a restart, set this so that upgrading Umbra
   * does not change scores.
   */
  readonly keepMeaning?: boolean;
  /** If false, the version stays on standby after its warm-up. */
  readonly current?: boolean;
}

/** The version that a field-test batch or a promotion starts from. */
export interface BaseVersion {
  readonly publication: EventData<'ProgramPublished'>;
  /** How many versions the program had. One more means that someone else has published since. */
  readonly versionCount: number;
}

/** Turns a folder's files into a new, immutable version of a program, and describes the versions. */
@Injectable()
export class Publisher {
  constructor(
    private readonly history: ProgramHistoryService,
    private readonly validation: ValidationService,
    private readonly warmUps: WarmUpService,
    private readonly editionWarnings: EditionWarningsService,
  ) {}

  async publish(
    id: string,
    upload: Upload,
    { by, ifChanged, keepMeaning, current = true }: PublishOptions,
  ): Promise<PublishResult> {
    const { files, digest } = await digestUpload(upload);
    const latest = ifChanged && latestWithDigest(await this.history.read(id), digest, current);
    if (latest && (keepMeaning || (await this.readsTheSame(id, latest))))
      return this.unchanged(id, latest);

    const task = { files, overrides: upload.overrides };
    const origin = { digest, publishedBy: by, ...(!current && { standby: true as const }) };
    return this.addVersion(id, task, origin, (history) => {
      const duplicate = ifChanged ? latestWithDigest(history, digest, current) : undefined;
      return duplicate?.edition === EDITION ? duplicate : undefined;
    });
  }

  /** The result of a publication that kept this version. */
  async unchanged(id: string, version: VersionStatus): Promise<PublishResult> {
    const described = await this.describeVersion(id, version);
    return { id, changed: false, problems: [], ...described };
  }

  /** A change builds on the current version, so that it neither undoes a rollback nor opens a version on standby. */
  async baseVersion(id: string): Promise<BaseVersion> {
    await this.history.requireProgram(id);
    const history = await this.history.read(id);
    const publication = await this.history.publication(id, baseVersionOf(history)?.version ?? 1);
    return { publication, versionCount: history.versions.length };
  }

  /**
   * Publishes a base version with a change. The new version keeps the base's edition. It also keeps
   * the digest, so that serving the unchanged folder again does not undo the change.
   */
  publishChange(
    id: string,
    { publication, versionCount }: BaseVersion,
    change: ProgramChange,
    by: string,
  ): Promise<PublishResult> {
    const task = {
      files: filesOf(publication),
      overrides: overridesOf(publication),
      change,
      edition: derivedEdition(publication),
    };
    return this.addVersion(id, task, { digest: publication.digest, publishedBy: by }, (history) => {
      if (history.versions.length !== versionCount)
        throw new HttpError(
          409,
          'Another version was published meanwhile. Send the request again.',
        );
      if (baseVersionOf(history)?.version !== publication.version)
        throw new HttpError(
          409,
          'The current version has changed meanwhile. Send the request again.',
        );
      return undefined;
    });
  }

  async describe(id: string): Promise<ProgramView> {
    await this.history.requireProgram(id);
    const { liveVersion, versions, currentVersionSet: set } = await this.history.read(id);
    return {
      id,
      liveVersion,
      availability: await this.history.availability(id),
      currentVersionSet: set && {
        version: set.version,
        by: set.by,
        reason: set.reason,
        at: set.at.toISOString(),
      },
      versions: await Promise.all(versions.map((version) => this.describeVersion(id, version))),
    };
  }

  async list(): Promise<ProgramView[]> {
    const programs: ProgramView[] = [];
    for (const id of await this.history.programIds()) programs.push(await this.describe(id));
    return programs;
  }

  async source(id: string, version: number): Promise<Output<typeof routes.getVersionSource>> {
    const published =
      (await this.history.findPublication(id, version)) ??
      HttpError.throw(404, `There is no version ${version} of "${id}".`);
    const { settings, edition } = published;
    return { files: selfContainedFiles(published), settings, edition };
  }

  /** Whether the current edition reads a version's files as its own edition did. */
  private async readsTheSame(id: string, { version, edition }: VersionStatus): Promise<boolean> {
    return edition >= EDITION || (await this.editionWarnings.warning(id, version)) === undefined;
  }

  /**
   * Validation takes a while, and others may publish or quarantine meanwhile. The files are then
   * checked against what has changed. Nothing is appended if `findDuplicate` returns a version.
   */
  private async addVersion(
    id: string,
    task: ValidationTask,
    origin: { digest: string; publishedBy: string | null; standby?: true },
    findDuplicate: (history: ProgramHistory) => VersionStatus | undefined,
  ): Promise<PublishResult> {
    let checked: (ValidProgram & { decisions: EarlierDecisions }) | undefined;
    const { version, problems, reading } = await retryOnConflict(async () => {
      const context = await this.history.publicationContext(id);
      const { history, decisions } = context;
      const duplicate = findDuplicate(history);
      if (!checked || !isDeepStrictEqual(checked.decisions, decisions))
        checked = { ...(await this.validation.requireValid({ ...task, decisions })), decisions };
      const version = duplicate?.version ?? history.versions.length + 1;
      if (!duplicate)
        await this.history.appendPublication(id, context, {
          ...checked.content,
          ...origin,
          version,
        });
      return { ...checked, version };
    });
    const { versions } = await this.history.read(id);
    await this.warmUps.request({ program: id, version });
    return {
      id,
      changed: true,
      problems,
      ...(reading && { reading }),
      ...(await this.describeVersion(id, versions[version - 1])),
    };
  }

  private async describeVersion(
    program: string,
    { version, status, failure, items, length, publishedAt, needsWarmUp, edition }: VersionStatus,
  ): Promise<ProgramView['versions'][number]> {
    let progress: number | null = null;
    if (status === 'warming-up')
      progress = needsWarmUp ? await this.warmUps.progress({ program, version }) : 1;
    const warning =
      edition < EDITION ? await this.editionWarnings.warningSoon(program, version) : undefined;
    return {
      version,
      status,
      progress,
      failure,
      items,
      length,
      publishedAt: publishedAt.toISOString(),
      warning,
    };
  }
}

/**
 * The latest version, if it has this digest and has not failed. If the caller wants a `current`
 * version, one that is on standby, or will be after its warm-up, does not count.
 */
function latestWithDigest(
  { versions }: ProgramHistory,
  digest: string,
  current: boolean,
): VersionStatus | undefined {
  const latest = versions.at(-1);
  if (current && latest?.standby && ['warming-up', 'standby'].includes(latest.status))
    return undefined;
  return latest?.digest === digest && latest.status !== 'failed' ? latest : undefined;
}
