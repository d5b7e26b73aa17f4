import type { Speed, TimedResponse, TimeParameters } from '@umbra/timing';
import type { z } from 'zod';
import type { Detection, ExamineeDetection } from './finding';
import type { HurriedEnding } from './hurried-ending';
import type { MonitoredVersion } from './monitored-version';
import type { ObservedResponse, Residual } from './residuals';

/**
 * One check on responses and tests. To add one, write a file in `monitors/` and list it in
 * `registry.ts`. The hooks change `state` in place. They read no clock and draw no random number,
 * because the state must be the same when it is rebuilt from the log.
 */
export interface Monitor<
  Kind extends string = string,
  ProgramState = unknown,
  ItemState = unknown,
  SessionState = unknown,
> {
  readonly name: string;
  /** Increase it when the state's shape or meaning changes. All saved state is then rebuilt. */
  readonly version: number;
  /** The kinds of alert that it raises, in lower case with hyphens. */
  readonly kinds: readonly Kind[];

  /** One value for the whole program. It may hold JSON values, `Map`s and `Float64Array`s. */
  readonly programState?: StateDefinition<ProgramState>;
  /** One value for each item. It may hold only JSON values. */
  readonly itemState?: StateDefinition<ItemState>;
  /** One value for each running session. It is deleted when the session ends. */
  readonly sessionState?: StateDefinition<SessionState>;

  /** Called for each response, while its test is running. */
  onResponse?(
    response: LiveResponse,
    state: MonitorState<ProgramState, ItemState, SessionState>,
  ): ExamineeDetection<NoInfer<Kind>> | null;
  /** Called for each test that ends with at least one response, unless it was excluded. */
  onTestEnded?(
    test: EndedTest,
    state: MonitorState<ProgramState, ItemState, SessionState>,
  ): Detection<NoInfer<Kind>>[];
  /**
   * Called when staff dismiss an item's alert or release the item. Without this hook, the monitor
   * that raised the alert starts again from the item's initial state.
   */
  onItemAlertClosed?(
    itemId: string,
    state: MonitorState<ProgramState, ItemState, SessionState>,
  ): void;
  /**
   * Called when staff correct how an item is scored. Without this hook, the monitor starts again
   * from the item's initial state.
   */
  onItemCorrected?(
    itemId: string,
    state: MonitorState<ProgramState, ItemState, SessionState>,
  ): void;
}

/** Infers a monitor's types from its kinds and schemas. */
export function defineMonitor<
  const Kind extends string,
  ProgramState = undefined,
  ItemState extends Json = undefined,
  SessionState = undefined,
>(
  monitor: Monitor<Kind, ProgramState, ItemState, SessionState>,
): Monitor<Kind, ProgramState, ItemState, SessionState> {
  return monitor;
}

type Json = string | number | boolean | null | undefined | Json[] | { [key: string]: Json };

export interface StateDefinition<State> {
  /** Saved state is checked against it whenever it is loaded. */
  readonly schema: z.ZodType<State>;
  initial(): NoInfer<State>;
}

/** A monitor's own state. A hook may use only the items and the session that it was called for. */
export interface MonitorState<ProgramState = unknown, ItemState = unknown, SessionState = unknown> {
  program: ProgramState;
  readonly items: StateById<ItemState>;
  readonly sessions: StateById<SessionState>;
}

export class StateById<State> extends Map<string, State> {
  constructor(private readonly definition?: StateDefinition<State>) {
    super();
  }

  /** The state of this item or session, which starts at its initial value. */
  getOrCreate(id: string): State {
    let state = this.get(id);
    if (state === undefined) {
      if (!this.definition) throw new Error('The monitor defines no such state.');
      this.set(id, (state = this.definition.initial()));
    }
    return state;
  }
}

/** A response in a running test. */
export interface LiveResponse extends TimedResponse {
  readonly version: MonitoredVersion;
  readonly session: string;
  /** The place in the test, from 1. */
  readonly position: number;
  /** Counts from 0. */
  readonly score: number;
  /** Null while they are unknown. */
  readonly timeParameters: TimeParameters | null;
  /** The variance of speed among the program's examinees. */
  readonly speedVariance: number;
}

/** A test that has ended, with the estimates that all monitors share. */
export interface EndedTest {
  readonly version: MonitoredVersion;
  readonly session: string;
  /** The number of tests that ended before this one. */
  readonly testsBefore: number;
  /** One key for each of the examinee's group labels. A key does not show its label. */
  readonly groupKeys: readonly string[];
  /** Present if the examinee seems to have run short of time. */
  readonly hurriedEnding: HurriedEnding | null;
  /** The responses to operational items, in order, without those of a hurried ending. */
  readonly responses: readonly ObservedResponse[];
  /** One for each of `responses`. */
  readonly residuals: readonly Residual[];
  /** The responses whose items are not suspect. */
  readonly trustedResponses: readonly ObservedResponse[];
  /** The examinee's ability and speed, estimated from the trusted responses. */
  readonly theta: number;
  readonly speed: Speed;
  /** The distribution of speed among the program's examinees of this ability. */
  readonly expectedSpeed: Speed;
  hasOpenAlert(itemId: string): boolean;
}
