import type { CountsLayout } from '@umbra/eligibility';
import {
  CURRENT_VERSION_EVENTS,
  forEachSharingThread,
  lastEvent,
  versionMadeCurrentBy,
  type Consumer,
  type Sql,
  type StoredEvent,
} from '@umbra/event-store';
import { streams, type EventData } from '@umbra/events';
import { EventConsumer } from '@umbra/service';
import { EligibilityPublisher } from './eligibility.publisher';
import { addTest, layoutOf, switchVersion } from './exposure-state';
import { ExposureStateStore } from './exposure-state.store';

/** Counts how often each item and stimulus was given, starting from the counts of the warm-up. */
@EventConsumer()
export class ExposureConsumer implements Consumer {
  readonly name = 'exposure';
  readonly stateVersion = '1';
  readonly types = [...CURRENT_VERSION_EVENTS, 'SessionCompleted', 'SessionAbandoned'] as const;
  readonly pauseMs = 1000;

  constructor(
    private readonly states: ExposureStateStore,
    readonly output: EligibilityPublisher,
  ) {}

  async handle(sql: Sql, program: string, events: readonly StoredEvent[]): Promise<void> {
    let state = await this.states.loadForUpdate(sql, program);
    const otherLayouts = new Map<number, CountsLayout>();
    await forEachSharingThread(events, async (event) => {
      if (event.type === 'ProgramWarmedUp' || event.type === 'CurrentVersionSet') {
        const current = await versionMadeCurrentBy(sql, event);
        if (current !== null) state = switchVersion(state, await readWarmUp(sql, program, current));
      } else if (event.type === 'SessionCompleted' || event.type === 'SessionAbandoned') {
        const { programVersion: version } = event.data;
        if (!state) throw new Error('A session has ended before any warm-up.');
        if (version !== state.version && !otherLayouts.has(version))
          otherLayouts.set(version, layoutOf(await readWarmUp(sql, program, version)));
        const layout = version === state.version ? undefined : otherLayouts.get(version);
        addTest(state, event.data, layout ?? state.layout);
      }
    });
    if (state) await this.states.save(sql, program, state);
  }

  reset(sql: Sql, program: string): Promise<void> {
    return this.states.delete(sql, program);
  }
}

async function readWarmUp(
  sql: Sql,
  program: string,
  version: number,
): Promise<EventData<'ProgramWarmedUp'>> {
  const warmUp = await lastEvent(sql, streams.program(program), 'ProgramWarmedUp', {
    having: { version },
  });
  if (!warmUp) throw new Error(`Version ${version} was never warmed up.`);
  return warmUp.data;
}
