import type { ProblemDocument } from '@umbra/api';
import { labelOf, withLocalTimes } from '../format';

/** A refusal without the API's names for its fields, wherever the message can stand by itself. */
export function inPlainWords({
  detail,
  errors,
}: Pick<ProblemDocument, 'detail' | 'errors'>): string {
  const sentences = errors?.map(({ field, message }) => {
    const [name, place] = field.split('.');
    const subject = /^\d+$/.test(place)
      ? `${labelOf(name)}, entry ${Number(place) + 1}`
      : labelOf(name);
    if (/^[a-z]/.test(message)) return `${subject} ${message}`;
    return message.replace(/^It (?=must|is required)/, () => `${subject} `);
  });
  return withLocalTimes(sentences?.join(' ') ?? detail);
}
