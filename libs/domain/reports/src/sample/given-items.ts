import type { Program } from '@umbra/program';
import type { Curves, ItemCurves } from '@umbra/reliability';
import {
  correctedItem,
  countedScore,
  modelScoreOf,
  type ScoredVersion,
  type TakenResponse,
} from '@umbra/scoring';
import { ChosenOptions } from './chosen-options';

/** In place of a score: it is pending, or a correction has ruled that it says nothing. */
export const PENDING = 254;
export const CORRECTED = 255;

/** A version under which some of the tests were taken. */
export interface SampledVersion extends ScoredVersion {
  /** Null for a file. */
  readonly number: number | null;
}

/** An item in one role, over all versions. */
export interface ReportedItem {
  readonly id: string;
  readonly role: TakenResponse['role'];
  /** Counted from 0. */
  readonly highestScore: number;
  readonly options: ChosenOptions;
  /** The newest version that gave it, and its number there. */
  newest: { readonly version: SampledVersion; readonly item: number };
}

/** An item as one version gave and scored it. */
export interface GivenItem {
  readonly reported: ReportedItem;
  /** Its number among the version's items of that role. */
  readonly item: number;
  /** Null for a field-test item, which has no parameters yet. */
  readonly curves: Curves | null;
}

/** Numbers the items that tests were given, so that a response takes only a few bytes. */
export class GivenItems {
  readonly all: GivenItem[] = [];
  private readonly reported = new Map<string, ReportedItem>();
  private readonly numbers = new Map<SampledVersion, Map<number | string, number>>();

  constructor(readonly curves: ItemCurves) {}

  numberOf(version: SampledVersion, response: TakenResponse): number {
    const { role, item, correction } = response;
    let own = this.numbers.get(version);
    if (!own) this.numbers.set(version, (own = new Map<number | string, number>()));
    const place = role === 'operational' ? item : -1 - item;
    const key = correction?.parameters ? JSON.stringify([place, correction.parameters]) : place;
    let number = own.get(key);
    if (number === undefined)
      own.set(key, (number = this.all.push(this.givenOf(version, response)) - 1));
    return number;
  }

  private givenOf(version: SampledVersion, response: TakenResponse): GivenItem {
    const { itemId: id, role, item, correction } = response;
    const { items, fieldTest, settings } = version.program;
    const highestScore = (role === 'operational' ? items : (fieldTest?.items ?? []))[item].b.length;
    // An id that comes back with another number of scores is another item.
    const key = JSON.stringify([id, role, highestScore]);
    const reported = this.reported.get(key) ?? {
      id,
      role,
      highestScore,
      options: new ChosenOptions(),
      newest: { version, item },
    };
    this.reported.set(key, reported);
    if (Number(version.number) > Number(reported.newest.version.number))
      reported.newest = { version, item };
    if (role === 'field-test') return { reported, item, curves: null };
    const curves = correction?.parameters
      ? this.curves.ofModels([correctedItem(items[item], correction.parameters, settings.scaling)])
      : this.curves.ofItem(version, item);
    return { reported, item, curves };
  }
}

/** The score that the curves of the response's `GivenItem` describe, or why there is none. */
export function sampledScoreOf({ items }: Program, response: TakenResponse): number {
  const { item, score, correction } = response;
  if (score === null) return PENDING;
  if (correction?.parameters) return countedScore(items[item], response) as number;
  return modelScoreOf(response) ?? CORRECTED;
}
