interface Evidence {
  readonly statistic: number;
  readonly threshold: number;
  /** The tests that had ended by then. */
  readonly afterTests: number;
  /** For someone who is no statistician. */
  readonly message: string;
  /** The figures behind the message. */
  readonly evidence: Readonly<Record<string, number>>;
}

export interface ItemFinding extends Evidence {
  readonly subject: 'item';
  readonly kind: 'compromise' | 'drift' | 'misfit';
  readonly itemId: string;
  /** Counts the item's alerts from 1. */
  readonly episode: number;
  /** The estimated change point: the first test of the run, and the number of tests before it. */
  readonly since: { readonly session: string; readonly tests: number };
}

export interface ExamineeFinding extends Evidence {
  readonly subject: 'examinee';
  readonly kind: 'rapid-responding' | 'preknowledge' | 'speed' | 'time-pattern' | 'person-fit';
  readonly session: string;
}

/** A reason to look. It is never a verdict, and never changes a score. */
export type Finding = ItemFinding | ExamineeFinding;

export function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}
