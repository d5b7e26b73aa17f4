import { findPublication, type Sql, type VersionCache } from '@umbra/event-store';
import type { EventData } from '@umbra/events';
import { monitoredVersionOf, type MonitoredVersion } from '@umbra/forensics';
import { parseStoredResponseModel } from '@umbra/irt';
import { loadSource, settingsOf } from '@umbra/program';
import type { TimeParameters } from '@umbra/timing';

export interface PublishedVersion extends MonitoredVersion {
  /** The time parameters that the version's `itemtime` file states, by item id. */
  readonly statedTimes: ReadonlyMap<string, TimeParameters>;
}

/** A version as the monitors need it. That takes only its event, and not its files. */
export function publishedVersion(
  sql: Sql,
  cache: VersionCache,
  program: string,
  number: number,
): Promise<PublishedVersion> {
  return cache.get(program, number, 'monitors', async () => {
    const published = await findPublication(sql, program, number);
    if (!published) throw new Error(`The log does not hold version ${number}.`);
    return versionOf(published);
  });
}

async function versionOf(published: EventData<'ProgramPublished'>): Promise<PublishedVersion> {
  const { itemIds, length, times } = published;
  const items =
    published.items?.map(parseStoredResponseModel) ?? (await loadSource(published)).items;
  return {
    ...monitoredVersionOf({ itemIds, items, settings: settingsOf(published) }, length),
    errors: published.errors ?? [],
    statedTimes: new Map(times),
  };
}
