import type { ItemCorrection, TakenResponse, TakenTest } from '@umbra/scoring';
import { detached } from '@umbra/tables';
import type { GroupColumns } from './group-columns';
import type { SessionFacts } from './optional-columns';

/** What a log of either shape holds. Scoring and calibration each take their own form from it. */
export interface LogContent {
  readonly tests: readonly TestRows[];
  readonly responses: LoggedResponses;
  readonly groups: GroupColumns;
  /** By the test's number. */
  readonly details: readonly (Pick<TakenTest, 'startedAt' | 'endReason'> | undefined)[];
}

/** What a log says of one test, apart from its responses. */
export interface TestRows {
  /** Its index among the log's tests. */
  readonly number: number;
  readonly examineeId: string;
  readonly sessionId?: string;
  /** Where it first appears. */
  readonly row: number;
  /** In a long log, its rows of responses, also those to items that are skipped. */
  answered: number;
  facts: SessionFacts;
}

/** A response as its row has it. A null score is pending. */
export type Entry = Pick<TakenResponse, 'item' | 'score' | 'option' | 'seconds'>;

/** In place of a score, and above any. */
export const PENDING = 254;
export const MISSING = 255;

/** A log's responses in the file's order. There may be millions, so each field is a typed array. */
export class LoggedResponses {
  count = 0;
  readonly tests: Int32Array;
  readonly rows: Int32Array;
  readonly items: Int32Array;
  /** From 0, or PENDING or MISSING. */
  readonly scores: Uint8Array;
  /** 0 where no time was recorded. */
  readonly seconds: Float64Array;
  readonly positions: Float32Array;
  readonly timings = new Map<number, TakenResponse['timing']>();
  readonly corrections = new Map<number, ItemCorrection>();
  /** Each response's place in `optionTexts`, from 1. */
  private readonly options: Int32Array;
  private readonly optionTexts: string[] = [];
  private readonly optionNumbers = new Map<string, number>();
  private byTest?: { readonly starts: Int32Array; readonly order: Int32Array };

  /** Room that is never written to takes no memory. */
  constructor(capacity: number) {
    this.tests = new Int32Array(capacity);
    this.rows = new Int32Array(capacity);
    this.items = new Int32Array(capacity);
    this.scores = new Uint8Array(capacity);
    this.seconds = new Float64Array(capacity);
    this.positions = new Float32Array(capacity);
    this.options = new Int32Array(capacity);
  }

  /** Returns the response's index. An impossible score is kept as 0, since the log is then refused. */
  add(test: number, row: number, { item, score, option, seconds }: Entry): number {
    const k = this.count++;
    this.tests[k] = test;
    this.rows[k] = row;
    this.items[k] = item;
    this.scores[k] = score === null ? PENDING : score >= 0 && score < PENDING ? score : 0;
    if (seconds) this.seconds[k] = seconds;
    if (option) {
      if (!this.optionNumbers.has(option)) {
        const text = detached(option);
        this.optionNumbers.set(text, this.optionTexts.push(text));
      }
      this.options[k] = this.optionNumbers.get(option) ?? 0;
    }
    return k;
  }

  optionOf(k: number): string | undefined {
    return this.optionTexts.length > 0 && this.options[k] > 0
      ? this.optionTexts[this.options[k] - 1]
      : undefined;
  }

  /** An unanswered item that counts as wrong. */
  addMissing(test: number, row: number, item: number): void {
    this.scores[this.add(test, row, { item, score: null, seconds: null })] = MISSING;
  }

  addDetails(k: number, details: Pick<TakenResponse, 'position' | 'timing' | 'correction'>): void {
    if (details.position) this.positions[k] = details.position;
    if (details.timing) this.timings.set(k, details.timing);
    if (details.correction) this.corrections.set(k, details.correction);
  }

  /** The indices of a test's responses, in the file's order. Call it once all have been added. */
  of(test: number): Int32Array {
    const { starts, order } = (this.byTest ??= this.sortedByTest());
    return order.subarray(starts[test] ?? this.count, starts[test + 1] ?? this.count);
  }

  /** A counting sort. */
  private sortedByTest(): { starts: Int32Array; order: Int32Array } {
    const { tests, count } = this;
    let last = 0;
    for (let k = 0; k < count; k++) last = Math.max(last, tests[k]);
    const starts = new Int32Array(last + 2);
    for (let k = 0; k < count; k++) starts[tests[k] + 1]++;
    for (let test = 0; test <= last; test++) starts[test + 1] += starts[test];
    const next = starts.slice();
    const order = new Int32Array(count);
    for (let k = 0; k < count; k++) order[next[tests[k]]++] = k;
    return { starts, order };
  }
}
