import { Injectable } from '@nestjs/common';
import { Database, type LogCache } from '@umbra/event-store';
import { LRUCache } from 'lru-cache';

/** A whole week, so that a weekend does not change the rate. */
const RECENT_DAYS = 7;
/** Counting this many tests takes a moment, and one more hardly changes the rate, so it is kept for a while. */
const KEPT_FROM_TESTS = 1000;
const KEPT_FOR_MS = 60_000;

/** The recent traffic of a program, from which forecasts are made. */
@Injectable()
export class TestRateService {
  private readonly kept: LogCache<LRUCache<string, number>>;

  constructor(private readonly database: Database) {
    this.kept = database.continuity.cache(() => new LRUCache({ max: 1000, ttl: KEPT_FOR_MS }));
  }

  /** The mean over the last week. For a program that is younger, over the days begun since its first test. */
  async testsPerDay(program: string): Promise<number> {
    const kept = this.kept.current;
    const known = kept.get(program);
    if (known !== undefined) return known;
    const starts = `FROM events WHERE type = 'SessionStarted' AND program = $1`;
    // Starts are indexed by position and not by time, so this looks for the last one before the week.
    const [{ tests, ageDays }] = await this.database.query<{
      tests: number;
      ageDays: number | null;
    }>(
      `SELECT count(*) AS tests,
         (SELECT extract(epoch FROM now() - recorded_at)::float / 86400 ${starts} ORDER BY position LIMIT 1) AS "ageDays"
       ${starts} AND position > coalesce((
         SELECT position ${starts} AND recorded_at < (SELECT now() - make_interval(days => $2))
         ORDER BY position DESC LIMIT 1), 0)`,
      [program, RECENT_DAYS],
    );
    const rate = tests / Math.min(Math.max(Math.ceil(ageDays ?? 1), 1), RECENT_DAYS);
    if (tests >= KEPT_FROM_TESTS) kept.set(program, rate);
    return rate;
  }
}
