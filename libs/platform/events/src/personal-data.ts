import type { z } from 'zod';
import { EVENT_TYPES, EVENTS, type EventType } from './catalogue';
import { textClassOf, type TextClass } from './text';

/** A field that holds personal data, or may name an examinee. */
export type ErasableField = Exclude<TextClass, { kind: 'plain' }> & {
  readonly name: string;
  readonly isOptional: boolean;
};

const ERASABLE_FIELDS = new Map<string, ErasableField[]>(
  EVENT_TYPES.map((type) => [
    type,
    Object.entries<z.ZodType>(EVENTS[type].schema.shape).flatMap(([name, field]) => {
      const textClass = textClassOf(field);
      if (!textClass || textClass.kind === 'plain') return [];
      return [{ ...textClass, name, isOptional: field.safeParse(undefined).success }];
    }),
  ]),
);

export function erasableFieldsOf(type: string): readonly ErasableField[] {
  return ERASABLE_FIELDS.get(type) ?? [];
}

export function typesWithText(kind: ErasableField['kind']): EventType[] {
  return EVENT_TYPES.filter((type) => erasableFieldsOf(type).some((field) => field.kind === kind));
}

/** The data without these fields. A required one is emptied, so that the event still fits its schema. */
export function withoutFields(
  data: object,
  fields: readonly ErasableField[],
): Record<string, unknown> {
  const kept: Record<string, unknown> = { ...data };
  for (const field of fields) {
    if (field.kind === 'personal' && field.isAboutOthers?.(kept)) continue;
    if (field.isOptional) Reflect.deleteProperty(kept, field.name);
    else if (typeof kept[field.name] === 'string') kept[field.name] = '';
  }
  return kept;
}

/** An event as Kafka and the consumers get it, since erasure reaches neither a topic nor a consumer's state. */
export function withoutPersonalData<Event extends { type: string; data?: unknown }>(
  event: Event,
): Event {
  const fields = erasableFieldsOf(event.type);
  if (fields.length === 0 || !event.data || typeof event.data !== 'object') return event;
  return { ...event, data: withoutFields(event.data, fields) };
}
