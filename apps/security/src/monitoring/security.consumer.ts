import {
  CURRENT_VERSION_EVENTS,
  forEachSharingThread,
  priorsAndGroupsOf,
  VersionCache,
  versionMadeCurrentBy,
  type BatchContext,
  type Consumer,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { endedTest, streams } from '@umbra/events';
import { MonitorRegistry, type Finding } from '@umbra/forensics';
import { EventConsumer } from '@umbra/service';
import { setStatedTimeParameters } from '@umbra/timing';
import { AlertOutbox } from './alert-outbox.service';
import { MonitorStore, type ProgramMonitors } from './monitor-store.service';
import { publishedVersion, type PublishedVersion } from './published-version';
import { StatisticsPublisher } from './statistics-publisher.service';

type ConsumedEvent = StoredEvent<SecurityConsumer['types'][number]>;

/** What the events of one batch share. */
interface Batch extends BatchContext, ProgramMonitors {
  readonly sql: Sql;
  readonly program: string;
  /** By stream, the start of each session that ends in the batch. */
  readonly starts: Awaited<ReturnType<typeof priorsAndGroupsOf>>;
}

/** Feeds responses and ended tests to the monitors, and turns their findings into alerts. */
@EventConsumer()
export class SecurityConsumer implements Consumer {
  readonly name = 'security';
  readonly stateVersion: string;
  readonly types = [
    ...CURRENT_VERSION_EVENTS,
    'ResponseRecorded',
    'SessionCompleted',
    'SessionAbandoned',
    'AlertRaised',
    'AlertStatusChanged',
    'ItemReleased',
    'ItemCorrected',
  ] as const;
  readonly pauseMs = 1000;

  constructor(
    private readonly registry: MonitorRegistry,
    private readonly store: MonitorStore,
    private readonly versions: VersionCache,
    private readonly statistics: StatisticsPublisher,
    readonly output: AlertOutbox,
  ) {
    this.stateVersion = registry.stateVersion;
  }

  async handle(
    sql: Sql,
    program: string,
    events: readonly ConsumedEvent[],
    context: BatchContext,
  ): Promise<void> {
    const loaded = await this.store.load(sql, program, itemIdsIn(events));
    const ended = events.filter(({ data }) => 'answered' in data).map(({ stream }) => stream);
    const starts = await priorsAndGroupsOf(sql, ended);
    const batch: Batch = { sql, program, starts, ...context, ...loaded };
    await forEachSharingThread(events, (event) => this.apply(batch, event));

    const changedItemIds = itemIdsIn(
      events.filter(
        ({ type }) => type !== 'ResponseRecorded' || this.registry.responsesChangeItems,
      ),
    );
    await this.store.save(sql, program, batch, changedItemIds);
    await this.statistics.publish(sql, program, batch.monitors, changedItemIds);
  }

  /** The outbox stays, because a rebuild would not raise its alerts a second time. */
  async reset(sql: Sql, program: string): Promise<void> {
    await this.store.delete(sql, program);
    await this.statistics.delete(sql, program);
  }

  private async apply(batch: Batch, event: ConsumedEvent): Promise<void> {
    switch (event.type) {
      case 'ProgramWarmedUp':
      case 'CurrentVersionSet':
        batch.currentVersion =
          (await versionMadeCurrentBy(batch.sql, event)) ?? batch.currentVersion;
        return;
      case 'ResponseRecorded':
        return this.observeResponse(batch, event);
      case 'SessionCompleted':
      case 'SessionAbandoned':
        if (event.data.answers) await this.observeTest(batch, event);
        return batch.monitors.endSession(streams.sessionId(event.stream));
      case 'AlertRaised': {
        const { subjectId, episode, kind } = event.data;
        if (episode) batch.monitors.adoptItemAlert(subjectId, episode, kind);
        return;
      }
      case 'AlertStatusChanged': {
        const { subjectId, episode, status } = event.data;
        if (episode && status === 'dismissed') batch.monitors.closeItemAlert(subjectId, episode);
        return;
      }
      case 'ItemReleased':
        return batch.monitors.closeItemAlert(event.data.itemId);
      case 'ItemCorrected':
        return batch.monitors.correctItem(event.data.itemId);
    }
  }

  private async observeResponse(
    batch: Batch,
    { stream, data }: StoredEvent<'ResponseRecorded'>,
  ): Promise<void> {
    const { score } = data;
    if (score === null) return;
    const version = await publishedVersion(
      batch.sql,
      this.versions,
      batch.program,
      batch.currentVersion,
    );
    const findings = batch.monitors.observeResponse(
      version,
      streams.sessionId(stream),
      { ...data, score, seconds: data.timing ? null : data.seconds },
      version.statedTimes.get(data.itemId),
    );
    for (const finding of findings) await this.raiseAlert(batch, version, finding);
  }

  private async observeTest(
    batch: Batch,
    { stream, data }: StoredEvent<'SessionCompleted' | 'SessionAbandoned'>,
  ): Promise<void> {
    const version = await publishedVersion(
      batch.sql,
      this.versions,
      batch.program,
      data.programVersion,
    );
    for (const itemId of data.itemIds) {
      const stated = version.statedTimes.get(itemId);
      if (stated) setStatedTimeParameters(batch.monitors.timeParameters, [[itemId, stated]]);
    }
    const { session, responses } = endedTest(stream, data);
    // An invalidated test still counts among the ended ones, by which alerts are dated.
    const groups = batch.starts.get(stream)?.groups ?? undefined;
    const test = { session, groups, responses: data.invalidated ? [] : responses };
    for (const finding of batch.monitors.observeTest(version, test))
      await this.raiseAlert(batch, version, finding);
  }

  /**
   * A rebuild raises nothing, and reopens only the alerts that were raised at the time. So if a new
   * monitor finds something in old tests, the item stays free to get that alert on a later test.
   */
  private async raiseAlert(
    { sql, program, monitors, alreadySeen }: Batch,
    { settings }: PublishedVersion,
    finding: Finding,
  ): Promise<void> {
    if (alreadySeen) {
      if (await this.output.wasRaised(sql, program, finding)) monitors.openAlert(finding);
    } else if (monitors.openAlert(finding)) {
      await this.output.add(sql, program, finding, settings.security.autoQuarantine);
    }
  }
}

/** The items that these events are about, each once. */
function itemIdsIn(events: readonly StoredEvent[]): string[] {
  const itemIds = events.flatMap(({ data }) => {
    if ('answered' in data) return data.itemIds;
    if ('episode' in data) return data.episode ? [data.subjectId] : [];
    return 'itemId' in data ? [data.itemId] : [];
  });
  return [...new Set(itemIds)];
}
