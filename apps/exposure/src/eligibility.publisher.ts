import { Injectable } from '@nestjs/common';
import {
  append,
  lastEligibilitySummaries,
  lastEvent,
  streamVersion,
  type ConsumerOutput,
  type EligibilitySummary,
  type Sql,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { eligibilityUpdateOf } from './exposure-state';
import { ExposureStateStore, type StateSummary } from './exposure-state.store';

/** Appends `EligibilityUpdated`, under which selection starts the next sessions. */
@Injectable()
export class EligibilityPublisher implements ConsumerOutput {
  constructor(private readonly states: ExposureStateStore) {}

  async due(sql: Sql): Promise<string[]> {
    const states = await this.states.summaries(sql);
    if (states.length === 0) return [];
    const published = await lastEligibilitySummaries(
      sql,
      states.map(({ program }) => program),
    );
    return states
      .filter((state) => isDue(state, published.get(state.program)))
      .map(({ program }) => program);
  }

  async publish(sql: Sql, program: string): Promise<void> {
    const state = await this.states.load(sql, program);
    if (!state) return;
    const stream = streams.eligibility(program);
    // This is read first, so that the append fails if staff set the version after the check below.
    const expected = await streamVersion(sql, stream);
    const set = (await lastEvent(sql, streams.program(program), 'CurrentVersionSet'))?.data;
    // Staff have chosen a version that this state has not switched to yet. An update now would make
    // the state's version current again.
    if (set && state.version !== set.version && state.version <= set.newestVersion) return;
    await append(sql, { program, stream, expected }, [
      { type: 'EligibilityUpdated', data: eligibilityUpdateOf(state) },
    ]);
  }
}

/**
 * A new version is published at once. Otherwise an update, which is as large as the pool, waits
 * for 10 tests and half a second, or for one test and 5 seconds.
 */
function isDue(state: StateSummary, last: EligibilitySummary | undefined): boolean {
  if (!last) return true;
  if (state.programVersion !== last.programVersion)
    return state.programVersion > last.programVersion;
  const newTests = state.tests - last.tests;
  return (newTests >= 10 && last.ageSeconds > 0.5) || (newTests > 0 && last.ageSeconds > 5);
}
