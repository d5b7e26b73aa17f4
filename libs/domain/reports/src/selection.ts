import type { TakenTest } from '@umbra/scoring';
import type { Period } from './period';

/** Which of a program's tests a report is about. It never gets one that is running or invalidated. */
export interface TestSelection {
  /** Only those with group labels. */
  readonly labelled?: boolean;
  /** Only those that no standing alert is about. */
  readonly unflagged?: boolean;
  /** Only those that started in this period, and those of a file that have no date. */
  readonly period?: Period;
  /** Of a live program, an item's responses count only if they are of its current field-test round, or of its use since. */
  readonly currentRounds?: boolean;
  /** Those that ended later count as running. */
  readonly asOf?: Date;
  /** Of a live program with more sessions, only so many are read, evenly spread. */
  readonly sample?: number;
  /** Of a live program, only so many of the newest sessions are read, for at most so long. */
  readonly limits?: { readonly sessions: number; readonly seconds: number };
}

/** How many tests a report did not get, each under the first reason that applies. */
export type LeftOut = Record<'running' | 'invalidated' | 'flagged', number>;

/** A test that a report left out. It names no examinee, since a report may be handed to others. */
export interface LeftOutTest<Reason extends string = keyof LeftOut> {
  readonly sessionId: string | null;
  /** Its first row, in a file. */
  readonly row: number | null;
  readonly reason: Reason;
}

/** Only so many of the tests that were left out are listed. All are counted. */
export const MOST_LISTED = 10_000;

export function listLeftOut<Reason extends string>(
  list: LeftOutTest<Reason>[],
  { sessionId, row }: TakenTest,
  reason: Reason,
): void {
  if (list.length < MOST_LISTED)
    list.push({ sessionId: sessionId ?? null, row: row ?? null, reason });
}

/** Passes on the tests of the selection, and gives the others of its period to `leaveOut`. */
export async function* selectedTests(
  tests: Iterable<TakenTest> | AsyncIterable<TakenTest>,
  { labelled, unflagged, period: { from, to } = {}, asOf }: TestSelection,
  leaveOut: (test: TakenTest, reason: keyof LeftOut) => void,
): AsyncGenerator<TakenTest> {
  for await (const test of tests) {
    const { startedAt } = test;
    if (labelled && !test.groups) continue;
    if (startedAt && ((from && startedAt < from) || (to && startedAt > to))) continue;
    if (test.status === 'active' || (asOf && test.endedAt && test.endedAt > asOf))
      leaveOut(test, 'running');
    else if (test.invalidated) leaveOut(test, 'invalidated');
    else if (unflagged && test.flagged) leaveOut(test, 'flagged');
    else yield test;
  }
}
