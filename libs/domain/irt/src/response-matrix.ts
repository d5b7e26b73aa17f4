/**
 * The scored responses of many tests, as a sparse matrix with a row for each test (compressed sparse
 * rows). A response takes 9 bytes, so millions fit in memory.
 */
export interface ResponseMatrix {
  /** Test `t` has the responses from `starts[t]` up to `starts[t + 1]`. */
  readonly starts: Int32Array;
  /** Each response's item, as an index into the caller's list of items, or `withdrawn` of that. */
  readonly items: Int32Array;
  /** They count from 0. */
  readonly scores: Uint8Array;
  /** 0 where no time was recorded. */
  readonly seconds: Float32Array;
}

/**
 * Marks a response as withdrawn: a correction has ruled that it says nothing of its item. It is kept
 * as it was recorded, because it decided which items came next. Marking it twice gives the index again.
 */
export function withdrawn(item: number): number {
  return -1 - item;
}

/** Builds a `ResponseMatrix`, one test after another. */
export class ResponseMatrixBuilder {
  private readonly starts = [0];
  private items = new Int32Array(1024);
  private scores = new Uint8Array(1024);
  private seconds = new Float32Array(1024);
  private count = 0;

  add(item: number, score: number, seconds: number | null = null): void {
    if (this.count === this.items.length) this.grow();
    this.items[this.count] = item;
    this.scores[this.count] = score;
    this.seconds[this.count++] = seconds ?? 0;
  }

  endTest(): void {
    this.starts.push(this.count);
  }

  build(): ResponseMatrix {
    return {
      starts: Int32Array.from(this.starts),
      items: this.items.subarray(0, this.count),
      scores: this.scores.subarray(0, this.count),
      seconds: this.seconds.subarray(0, this.count),
    };
  }

  private grow(): void {
    const { items, scores, seconds, count } = this;
    (this.items = new Int32Array(2 * count)).set(items);
    (this.scores = new Uint8Array(2 * count)).set(scores);
    (this.seconds = new Float32Array(2 * count)).set(seconds);
  }
}
