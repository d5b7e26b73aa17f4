import type { ItemReport } from '@umbra/calibration';
import type { Quarantine } from '@umbra/event-store';
import type { Settings } from '@umbra/program';
import { HttpError } from '@umbra/service';
import { groupedBy } from '@umbra/tables';
import type { ProgramHistory } from '../programs/program-history';
import type { FieldTestItem } from './field-test-item';

/** A program's field test at one moment, in the version that a change would build on. */
export interface FieldTestState {
  readonly history: ProgramHistory;
  readonly reviewsVersion: number;
  readonly settings: Settings;
  /** The field-test items, then those that were promoted. */
  readonly items: readonly FieldTestItem[];
  /** Calibration's own report of each, which knows nothing of reviews. */
  readonly reports: ReadonlyMap<string, ItemReport | null>;
  readonly operationalStimuli: ReadonlySet<string>;
  /** The least number of items that the blueprint needs of each passage. Empty while no new set is calibrated. */
  readonly leastItems: ReadonlyMap<string, number>;
  readonly quarantine: Quarantine;
}

/** Refuses the request if there are none. */
export function itemsOfPassage(
  items: readonly FieldTestItem[],
  stimulusId: string,
  field: string,
): FieldTestItem[] {
  const own = items.filter((item) => item.stimulusId === stimulusId);
  if (own.length > 0) return own;
  throw HttpError.of(422, field, `The field test has no item of the passage "${stimulusId}".`);
}

export function unpromoted(items: readonly FieldTestItem[]): FieldTestItem[] {
  return items.filter(({ status }) => status !== 'promoted');
}

/** Each passage's items follow its first one. Promoted items stay at the end. */
export function withSetsTogether<Item extends Pick<FieldTestItem, 'stimulusId' | 'status'>>(
  items: readonly Item[],
): Item[] {
  const setOf = (item: Item): unknown =>
    item.stimulusId === null ? item : `${item.status === 'promoted'} ${item.stimulusId}`;
  return [...groupedBy(items, setOf).values()].flat();
}
