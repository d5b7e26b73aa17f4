import type { Response } from '@umbra/irt';
import type { ItemCorrection } from '../reporting/item-correction';
import type { TestToScore } from '../reporting/scorer';
import type { SessionFacts } from './optional-columns';

type Logged = Response & { readonly seconds: number | null };
/** `position` counts the examinee's responses in file order, from 1. */
export type LoggedResponse = Logged & { readonly position: number };

/** A response as its row has it. A null `score` is pending. */
export interface Entry {
  readonly item: number;
  readonly score: number | null;
  readonly seconds: number | null;
  readonly correction?: ItemCorrection;
  /** From a column `position`. */
  readonly position?: number;
}

export interface ExamineeRecord extends Pick<SessionFacts, 'status' | 'revision' | 'invalidated'> {
  readonly id: string;
  /** From a column `session_id`, which keeps an examinee's retakes apart. */
  readonly sessionId?: string;
  /** The examinee's label for each grouping variable. Absent without any. */
  readonly groups?: Readonly<Record<string, string>>;
  /** Where the examinee first appears. */
  readonly row: number;
  /** All that its score follows from, with pending responses and corrections. */
  readonly test: TestToScore;
  /** The recorded scores of operational items, in file order. Pending responses are left out. */
  readonly responses: LoggedResponse[];
  /**
   * Responses to field-test items, which are numbered separately. Empty unless the option
   * `fieldTest` was set.
   */
  readonly fieldTest: LoggedResponse[];
  /** How many responses are pending, and so in neither list. */
  readonly pending: number;
}

export function withLabels(
  record: ExamineeRecord,
  groups: ExamineeRecord['groups'],
): ExamineeRecord {
  return groups ? { ...record, groups } : record;
}

/** A live test is scored in order of position, which within a stage need not be the order of an export's rows. */
export function responseLists(
  entries: readonly Entry[],
  poolSize: number,
  isExport = false,
): Pick<ExamineeRecord, 'test' | 'responses' | 'fieldTest' | 'pending'> {
  const scored = entries
    .flatMap(({ item, score, seconds }) => (score === null ? [] : [{ item, score, seconds }]))
    .map((response, k) => ({ ...response, position: k + 1 }));
  const operational = entries.filter(({ item }) => item < poolSize);
  if (isExport) operational.sort((a, b) => (a.position ?? 0) - (b.position ?? 0));
  return {
    test: { responses: operational },
    responses: scored.filter(({ item }) => item < poolSize),
    fieldTest: scored
      .filter(({ item }) => item >= poolSize)
      .map((response) => ({ ...response, item: response.item - poolSize })),
    pending: entries.length - scored.length,
  };
}
