import { sessionOptions, type SessionOptions } from '@umbra/events';

/** What a platform asks for when it starts a session. */
export interface StartRequest extends SessionOptions {
  readonly examineeId: string;
  readonly prior?: { readonly mean?: number; readonly sd?: number } | null;
  readonly startingAbility?: number | null;
  /** Personal data, which must reach no event, digest or log. */
  readonly collateral?: Readonly<Record<string, number>> | null;
  readonly excludeItems?: readonly string[] | null;
}

const OPTION_NAMES = sessionOptions.omit({ groups: true }).keyof().options.toSorted();

/**
 * The options that are set in a request or in a stored start. Null and false count as not set.
 * The engine is given these, so the group labels are not among them.
 */
export function optionsOf(source: SessionOptions): Omit<SessionOptions, 'groups'> {
  const isSet = (name: keyof SessionOptions): boolean => (source[name] ?? false) !== false;
  return Object.fromEntries(OPTION_NAMES.filter(isSet).map((name) => [name, source[name]]));
}

/** The request's group labels, in the order of their variables. */
export function groupEntriesOf({ groups }: StartRequest): [variable: string, label: string][] {
  return Object.entries(groups ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
}
