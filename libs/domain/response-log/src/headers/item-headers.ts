import { timeUnitOf, type TimeUnit } from '@umbra/program';
import { keyOf, optionRankOf, rankOf, unitOf } from './header-words';
import type { ItemNames } from './item-names';

/** What a header of a wide log says that its column holds. */
export interface ItemHeader {
  readonly id: string;
  readonly holds: 'score' | 'option' | 'time';
  /** Of an item's columns that hold the same, the one with the lowest rank is preferred. */
  readonly rank: number;
  readonly unit?: TimeUnit;
}

export type Affix = Omit<ItemHeader, 'id'>;

/** Moodle adds the question's highest mark, as in `Q. 1 /2.00`. */
export const HIGHEST_MARK = /\s+\/\s*(\d+(?:[.,]\d+)?)$/;
const LAST_WORD = /^(.+?)[\s._([-]+(?:in )?([a-z]+)[)\]]?$/i;
const LONGEST_AFFIX = 30;

/** The meaning of what stands before or after an id. PISA and PIAAC use S, T and TT. */
export function affixOf(text: string): Affix | undefined {
  const word = text.replace(/[\s._-](on|for|of)[\s._-]$/i, '');
  const key = keyOf(word);
  if (/^(tt?|(total)?timing|totaltime)$/.test(key)) return { holds: 'time', rank: 4 };
  if (/^(s|sc|item)$/.test(key)) return { holds: 'score', rank: 7 };
  const time = rankOf(word, 'time');
  if (time >= 0) return { holds: 'time', rank: time, unit: unitOf(word) };
  const score = rankOf(word, 'score');
  if (score >= 0) return { holds: 'score', rank: 2 + score };
  const option = optionRankOf(word);
  return option < 0 ? undefined : { holds: 'option', rank: option };
}

/** Finds the item for what is left of a header without its affix. */
export type FindItem = (rest: string) => string | undefined;

function withAffix(header: string, find: FindItem): ItemHeader | undefined {
  for (let length = Math.min(header.length - 1, LONGEST_AFFIX); length > 0; length--)
    for (const [text, rest] of [
      [header.slice(0, length), header.slice(length)],
      [header.slice(-length), header.slice(0, -length)],
    ]) {
      const id = find(rest.replace(/^[\s._:-]+|[\s._:-]+$/g, ''));
      // Nothing sets the affix apart in a plain word, so `wt` is not the time of an item `w`.
      const affix = id && !/^([A-Z]?[a-z]+|[A-Z]+)$/.test(header) && affixOf(text);
      if (id && affix) return { id, ...affix };
    }
  return undefined;
}

/** Reads a header such as `Q1`, `Q1_score`, `RT_Q1` or `Time Q1 (ms)`. */
export function itemHeaderOf(
  header: string,
  items: ItemNames,
  find: FindItem = (rest) => items.find(rest),
): ItemHeader | undefined {
  if (items.has(header)) return { id: header, holds: 'score', rank: 0 };
  const id = items.find(header.replace(HIGHEST_MARK, ''));
  if (id) return { id, holds: 'score', rank: 1 };

  const [, rest, last = ''] = LAST_WORD.exec(header.slice(0, 200)) ?? [];
  const unit = timeUnitOf(last);
  const timed = unit && withAffix(rest, find);
  return timed?.holds === 'time' ? { ...timed, unit } : withAffix(header, find);
}
