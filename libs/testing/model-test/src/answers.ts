import { parse } from 'csv-parse/sync';
import type { Estimate, Outcome, Placed, Status } from './model';

/** A session, an entry of a list or of the feed, as the API gives it. */
export interface SessionAnswer {
  readonly id: string;
  readonly status: Status;
  readonly answered: number;
  readonly paused?: true;
  readonly invalidated?: true;
  readonly result: (Estimate & { readonly provisional: boolean; readonly revision: number }) | null;
  readonly endReason?: string;
  readonly noScoreReason?: string;
  readonly abandonment?: { readonly estimate: Estimate | null };
  readonly unknownItems?: readonly string[];
  readonly next?: Placed | null;
  readonly stage?: readonly Placed[];
  readonly changeable?: readonly Placed[];
}

export type CsvRow = Readonly<Record<string, string>>;

export function outcomeIn(answer: SessionAnswer): Outcome {
  const {
    status,
    answered,
    invalidated = false,
    result,
    noScoreReason = null,
    abandonment,
  } = answer;
  return {
    status,
    answered,
    invalidated,
    result,
    noScoreReason,
    estimate: abandonment?.estimate ?? null,
  };
}

export function rowsIn(csv: string): CsvRow[] {
  return parse(csv, { columns: true });
}

/** A row of results.csv or of `umbra score`. Only the first has a status. */
export function outcomeInRow(row: CsvRow, status = row.status as Status): Outcome {
  const estimateIn = (prefix: string): Estimate | null =>
    row[`${prefix}theta`]
      ? { theta: Number(row[`${prefix}theta`]), se: Number(row[`${prefix}se`]) }
      : null;
  const result = estimateIn('');
  return {
    status,
    answered: Number(row.answered),
    invalidated: row.invalidated === 'true',
    result: result && {
      ...result,
      provisional: row.provisional === 'true',
      level: row.level || undefined,
    },
    noScoreReason: row.no_score_reason || null,
    estimate: estimateIn('estimate_'),
  };
}
