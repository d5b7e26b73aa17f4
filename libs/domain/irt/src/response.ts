/** A normal distribution. */
export interface Prior {
  readonly mean: number;
  readonly sd: number;
}

export interface Response {
  /** The item's position in the pool. */
  readonly item: number;
  readonly score: number;
}
