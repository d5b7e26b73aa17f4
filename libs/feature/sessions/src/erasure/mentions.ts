import { ERASED } from '@umbra/events';

/** A character of a word. Scripts that put no space between words do not count. */
const WORD =
  '(?![\\p{scx=Han}\\p{scx=Hiragana}\\p{scx=Katakana}\\p{scx=Hangul}\\p{sc=Thai}])[\\p{L}\\p{M}\\p{N}_]';

export function hasErasedMention(text: string): boolean {
  return text.includes(ERASED);
}

/** Whether a text that holds this identifier must mean the examinee. "1", "a" and "Martin" need not. */
export function isDistinctive(examineeId: string): boolean {
  return examineeId.length >= 6 && /[^\p{L}\p{M} ]/u.test(examineeId);
}

/**
 * Replaces the identifier where it stands as a whole token. So "1" is not found in "10", "1.5" or
 * "B-1". A distinctive identifier is also found in another case, and in a file name or an address.
 */
export function withoutMentions(text: string, examineeId: string): string {
  const [joiner, flags] = isDistinctive(examineeId) ? ['-', 'giu'] : ['[-.@]', 'gu'];
  const literal = examineeId.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const token = new RegExp(`(?<!${WORD}${joiner}?)${literal}(?!${joiner}?${WORD})`, flags);
  return text.replace(token, ERASED);
}
