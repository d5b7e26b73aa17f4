import type { TakenTest } from '@umbra/scoring';
import type { Period } from './period';

/** Which of a program's tests a report is about. It never gets one that is running or invalidated. */
export interface TestSelection {
  /** Only those with group labels. */
  readonly labelled?: boolean;
  /** Only those that no standing alert is about. */
  readonly unflagged?: boolean;
  /** Of a live program, only those that started in this period. */
  readonly period?: Period;
  /** Those that ended later count as running. */
  readonly asOf?: Date;
  /** Of a live program with more sessions, only so many are read, evenly spread. */
  readonly sample?: number;
  /** Of a live program, only so many of the newest sessions are read, for at most so long. */
  readonly limits?: { readonly sessions: number; readonly seconds: number };
}

/** How many tests a report did not get, each under the first reason that applies. */
export type LeftOut = Record<'running' | 'invalidated' | 'flagged', number>;

/** Passes on the tests of the selection, and adds the others to `leftOut`. */
export async function* selectedTests(
  tests: Iterable<TakenTest> | AsyncIterable<TakenTest>,
  { labelled, unflagged, asOf }: TestSelection,
  leftOut: LeftOut,
): AsyncGenerator<TakenTest> {
  for await (const test of tests) {
    if (labelled && !test.groups) continue;
    if (test.status === 'active' || (asOf && test.endedAt && test.endedAt > asOf))
      leftOut.running++;
    else if (test.invalidated) leftOut.invalidated++;
    else if (unflagged && test.flagged) leftOut.flagged++;
    else yield test;
  }
}
