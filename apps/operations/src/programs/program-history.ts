import {
  type CurrentVersionSummary,
  type ProgramEventSummary,
  type PublicationSummary,
} from '@umbra/event-store';

export interface VersionStatus extends Omit<PublicationSummary, 'type'> {
  readonly status: 'warming-up' | 'live' | 'standby' | 'superseded' | 'failed';
  /** Why its warm-up failed. */
  readonly failure: string | null;
  /** Its warm-up has neither ended nor failed. */
  readonly needsWarmUp: boolean;
  readonly isWarmedUp: boolean;
  /** It is warming up, and will then take sessions without staff's doing. */
  readonly becomesCurrent: boolean;
}

/** A program's versions, and where each of them stands. */
export interface ProgramHistory {
  /** The version of the program's stream, which the next append expects. */
  readonly streamVersion: number;
  readonly liveVersion: number | null;
  /** Present if staff chose the live version. */
  readonly currentVersionSet?: CurrentVersionSummary;
  /** Version n is at index n - 1. */
  readonly versions: readonly VersionStatus[];
}

/** `opened` is the version of the newest eligibility, and must have been read before the events. */
export function programHistoryOf(
  opened: number | null,
  events: readonly ProgramEventSummary[],
): ProgramHistory {
  const choices = events.filter((event) => event.type === 'CurrentVersionSet');
  const lastChoice = choices.at(-1);
  const newestAtChoice = lastChoice?.newestVersion ?? 0;
  // Staff may have chosen a version after `opened` was read and before `events` were. That choice
  // takes precedence, so that the live version agrees with `streamVersion`.
  const currentVersionSet = (opened ?? 0) <= newestAtChoice ? lastChoice : undefined;
  const liveVersion = currentVersionSet?.version ?? opened;
  const warmUps = events.filter((event) => 'failure' in event);

  const versions = events
    .filter((event) => event.type === 'ProgramPublished')
    .map((publication): VersionStatus => {
      const { version } = publication;
      const warmUp = warmUps.find((event) => event.version === version);
      const failure = warmUp?.failure ?? null;
      const waitsForStaff = publication.standby || version <= newestAtChoice;
      const statusOf = (): VersionStatus['status'] => {
        if (version === liveVersion) return 'live';
        if (failure !== null) return 'failed';
        if (!waitsForStaff) return version < (liveVersion ?? 0) ? 'superseded' : 'warming-up';
        if (!warmUp) return 'warming-up';
        const wasChosen = choices.some((choice) => choice.version === version);
        return warmUp.standby && !wasChosen ? 'standby' : 'superseded';
      };
      const status = statusOf();
      return {
        ...publication,
        status,
        failure,
        needsWarmUp: !warmUp && status === 'warming-up',
        isWarmedUp: warmUp?.type === 'ProgramWarmedUp',
        becomesCurrent: status === 'warming-up' && !waitsForStaff,
      };
    });
  return { streamVersion: events.length, liveVersion, currentVersionSet, versions };
}

/**
 * The version that a publication builds on: the current one, or the one that is about to replace it.
 * If there is neither, it is the newest that has not failed, or else the newest of all.
 */
export function baseVersionOf({ versions }: ProgramHistory): VersionStatus | undefined {
  return (
    versions.findLast(({ status, becomesCurrent }) => status === 'live' || becomesCurrent) ??
    versions.findLast(({ status }) => status !== 'failed') ??
    versions.at(-1)
  );
}
