import {
  findPublication,
  programVersionsOf,
  roundsByItem,
  type Sql,
  type StoredEvent,
  type VersionCache,
} from '@umbra/event-store';
import type { ItemRound, Journals } from './journals';

/**
 * Says which round a session's field-test items belong to, during one batch of events. A session
 * keeps its version, so one that runs while a new round starts still answers the old round.
 */
export class SessionRounds {
  private versions?: Promise<Map<string, number>>;

  constructor(
    private readonly sql: Sql,
    private readonly cache: VersionCache,
    private readonly journals: Journals,
    private readonly events: readonly StoredEvent[],
  ) {}

  async of({ program, stream }: StoredEvent): Promise<(itemId: string) => ItemRound> {
    if (!this.journals.hasLaterRounds) return (itemId) => ({ itemId, round: 1 });
    this.versions ??= programVersionsOf(this.sql, [
      ...new Set(this.events.map((event) => event.stream)),
    ]);
    const version = (await this.versions).get(stream) ?? 1;
    const rounds = await this.cache.get(program, version, 'field-test rounds', async () => {
      const published = await findPublication(this.sql, program, version);
      return roundsByItem(published ?? {});
    });
    return (itemId) => ({ itemId, round: rounds.get(itemId) ?? 1 });
  }
}
