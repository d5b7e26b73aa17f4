import { EVENT_TYPES, EVENTS, type EventType } from './catalogue';

type Definition = (typeof EVENTS)[EventType];

/** The type of the entry that a command on a session has in its history. */
export type HistoryType = NonNullable<NonNullable<Definition['action']>['history']>;

export const STAFF_ACTION_TYPES = EVENT_TYPES.filter((type) => EVENTS[type].action);

export const HISTORY_TYPES = EVENT_TYPES.flatMap((type) => historyTypeOf(type) ?? []);

export function historyTypeOf(type: EventType): HistoryType | undefined {
  return EVENTS[type].action?.history;
}

/** The fields that `staffActionOf` reads, of any type of event. */
export const STAFF_ACTION_FIELDS = [
  ...new Set(STAFF_ACTION_TYPES.flatMap((type) => EVENTS[type].action?.fields ?? [])),
  ...['by', 'publishedBy', 'reason'],
];

export interface DescribedAction {
  /** The id of the key. Null for Umbra itself. */
  readonly by: string | null;
  readonly reason: string | null;
  readonly description: string;
  readonly details: Record<string, unknown>;
}

export function staffActionOf(
  type: EventType,
  data: Readonly<Record<string, unknown>>,
  at: Date,
): DescribedAction {
  const { action } = EVENTS[type];
  if (!action) throw new Error(`${type} is no staff action.`);
  const shown = Object.fromEntries((action.fields ?? []).map((field) => [field, data[field]]));
  const details = Object.entries(action.details?.(shown, at) ?? shown);
  return {
    by: (data.by ?? data.publishedBy ?? null) as string | null,
    reason: (data.reason ?? null) as string | null,
    description: action.describe(shown, at),
    details: Object.fromEntries(details.filter(([, value]) => (value ?? null) !== null)),
  };
}
