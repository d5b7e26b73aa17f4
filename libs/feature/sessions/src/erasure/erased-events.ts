import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { erasableFieldsOf, erasureMarkerOf, withoutFields } from '@umbra/events';
import { isDistinctive, withoutMentions } from './mentions';

/** A stored event, as far as an erasure reads and rewrites it. */
export interface ErasableEvent {
  readonly stream: string;
  readonly version: number;
  readonly type: string;
  readonly data: Readonly<Record<string, unknown>>;
}

/**
 * The events that an erasure changes, with their new data. `own` are those of the examinee's sessions
 * and alerts, and `others` those elsewhere that hold the identifier in a free text.
 */
export function erasedEvents(
  examineeId: string,
  own: readonly ErasableEvent[],
  others: readonly ErasableEvent[],
): ErasableEvent[] {
  // An identifier such as "1" means the examinee only in a text that was written for their own
  // session or alert. The same text is also erased where it was copied, and in the other sessions
  // that were paused or resumed with it.
  const ownTexts = new Set(ownTextsOf(own));
  const means = (text: string, isShared: boolean): boolean =>
    isDistinctive(examineeId) || (isShared && ownTexts.has(text));

  const erase = (event: ErasableEvent, isOwn: boolean): ErasableEvent[] => {
    const data = isOwn ? anonymousDataOf(event) : { ...event.data };
    for (const { name, origin, text } of freeTextsOf(event))
      if (means(text, isOwn || origin === 'room')) data[name] = withoutMentions(text, examineeId);
    return isDeepStrictEqual(data, event.data) ? [] : [{ ...event, data }];
  };
  return [
    ...own.flatMap((event) => erase(event, true)),
    ...others.flatMap((event) => erase(event, false)),
  ];
}

/** The texts that were written for these events, and not copied to them. */
export function ownTextsOf(own: readonly ErasableEvent[]): string[] {
  return own.flatMap((event) =>
    freeTextsOf(event).flatMap(({ origin, text }) => (origin === 'copy' ? [] : text)),
  );
}

/** The request's digest goes too, since anyone could test a guess of the identifier against it. */
function anonymousDataOf({ type, data }: ErasableEvent): Record<string, unknown> {
  const personal = erasableFieldsOf(type).filter(({ kind }) => kind === 'personal');
  const anonymous = withoutFields(data, personal);
  return type === 'SessionStarted'
    ? { ...anonymous, examineeId: erasureMarkerOf(randomUUID()) }
    : anonymous;
}

function freeTextsOf({
  type,
  data,
}: ErasableEvent): { name: string; origin: string; text: string }[] {
  return erasableFieldsOf(type).flatMap((field) => {
    const text = data[field.name];
    return field.kind === 'free' && typeof text === 'string' ? [{ ...field, text }] : [];
  });
}
