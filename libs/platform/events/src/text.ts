import { z } from 'zod';

// Each text field of an event says what it may hold. Erasure, and what Kafka and the consumers are
// given, follow from that. `defineEvent` refuses a text field that does not say.

export type TextClass =
  /** An id or a message that cannot name an examinee. */
  | { readonly kind: 'plain' }
  /** It identifies or describes an examinee, unless `isAboutOthers` says otherwise of one event. */
  | {
      readonly kind: 'personal';
      readonly isAboutOthers?: (data: Readonly<Record<string, unknown>>) => boolean;
    }
  /** Someone wrote it freely, so it may name an examinee. */
  | { readonly kind: 'free'; readonly origin: FreeTextOrigin };

/**
 * Whether a text was written for its own event, was given to a whole room of sessions at once, or
 * is a copy from another event.
 */
export type FreeTextOrigin = 'own' | 'room' | 'copy';

declare const CLASS: unique symbol;
/** The class is part of the schema's type, so that the compiler can check it. */
export interface Classed<Kind extends TextClass['kind'] = TextClass['kind']> {
  readonly [CLASS]: Kind;
}

interface ClassedDefinition {
  readonly textClass?: TextClass;
}

/** The class lies in the schema's definition, which `describe` and further checks pass on. */
function classed<Schema extends z.ZodType, Class extends TextClass>(
  schema: Schema,
  textClass: Class,
): Schema & Classed<Class['kind']> {
  const definition: Schema['def'] & ClassedDefinition = { ...schema.def, textClass };
  return schema.clone(definition) as Schema & Classed<Class['kind']>;
}

export function plain<Schema extends z.ZodType>(schema: Schema): Schema & Classed<'plain'> {
  return classed(schema, { kind: 'plain' });
}

export const plainText = plain(z.string());

export function personal<Schema extends z.ZodType>(
  schema: Schema,
  isAboutOthers?: (data: Readonly<Record<string, unknown>>) => boolean,
): Schema & Classed<'personal'> {
  return classed(schema, { kind: 'personal', isAboutOthers });
}

export function freeText(origin: FreeTextOrigin = 'own'): z.ZodString & Classed<'free'> {
  return classed(z.string(), { kind: 'free', origin });
}

/** Who acted, by the id of their key, and why. */
export const decision = { by: plainText, reason: freeText() };

/** The class of a field, which may be optional or nullable. */
export function textClassOf(field: z.core.$ZodType): TextClass | undefined {
  const isWrapped = field instanceof z.ZodOptional || field instanceof z.ZodNullable;
  return (
    (field._zod.def as ClassedDefinition).textClass ??
    (isWrapped ? textClassOf(field.unwrap()) : undefined)
  );
}

/** True if the schema has a text without a class. Erasure reaches only an event's top level, so a deeper text must be plain. */
export type HasUnclassedText<Schema, Allowed = Classed> = Schema extends Allowed
  ? never
  : Schema extends z.ZodString
    ? true
    : Schema extends { def: { innerType: infer Inner } }
      ? HasUnclassedText<Inner, Allowed>
      : Schema extends { def: infer Definition }
        ? HasUnclassedText<PartsOf<Definition>, Classed<'plain'>>
        : never;

type PartsOf<Definition> = Definition extends { shape: infer Shape }
  ? Shape[keyof Shape]
  : Definition extends { element: infer Part } | { valueType: infer Part }
    ? Part
    : Definition extends { items: readonly (infer Part)[] } | { options: readonly (infer Part)[] }
      ? Part
      : never;
