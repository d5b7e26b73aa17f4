import type { z } from 'zod';
import type { HasUnclassedText } from './text';

/** How an event appears among the staff actions, and in a session's history. */
export interface StaffAction<Data, Field extends keyof Data, Name extends string> {
  /** The fields that may be shown. They must hold no secret and nothing personal, unless `details` hides it. */
  readonly fields?: readonly Field[];
  /** What is shown in place of those fields. */
  readonly details?: (data: Pick<Data, Field>, at: Date) => Record<string, unknown>;
  /** What was done, as in "Paused a test". */
  readonly describe: (data: Pick<Data, Field>, at: Date) => string;
  /** For an event of a session, the type of its entry in the session's history. */
  readonly history?: Name;
}

export interface EventDefinition<
  Schema extends z.ZodObject = z.ZodObject,
  Name extends string = string,
> {
  readonly schema: Schema;
  readonly action: StaffAction<Record<string, unknown>, string, Name> | null;
}

type UnclassedFields<Shape> = {
  [Field in keyof Shape]: true extends HasUnclassedText<Shape[Field]> ? Field : never;
}[keyof Shape];

/** Makes the compiler name the text fields that lack a class. */
type AllTextClassed<Shape> = [UnclassedFields<Shape>] extends [never]
  ? unknown
  : { textFieldWithoutClass: UnclassedFields<Shape> };

/**
 * Declares an event. One that says who caused it needs its staff action, or null if it only
 * follows from another event.
 */
export function defineEvent<
  Schema extends z.ZodObject,
  Field extends keyof z.output<Schema> = never,
  const Name extends string = never,
>(
  schema: Schema & AllTextClassed<Schema['shape']>,
  ...[action]: [keyof Schema['shape'] & ('by' | 'publishedBy')] extends [never]
    ? []
    : [action: StaffAction<z.output<Schema>, Field, Name> | null]
): EventDefinition<Schema, NoInfer<Name>> {
  return { schema, action: action ?? null } as EventDefinition<Schema, Name>;
}
