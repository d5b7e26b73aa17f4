import type { Speed } from '@umbra/timing';
import type { CalibrationDefinition } from './definition';
import type { Observation } from './likelihood';

export interface FieldTestResponse extends Omit<Observation, 'score'> {
  readonly kind: 'response';
  readonly session: string;
  /** Null if it was pending when the test ended. */
  readonly score: number | null;
  /** The session was already flagged, so the response starts out withdrawn. */
  readonly flagged?: boolean;
  /** The session was already invalidated. */
  readonly invalidated?: boolean;
  readonly time: { readonly seconds: number; readonly speed: Speed } | null;
}

export type ScoredResponse = FieldTestResponse & Observation;

/**
 * What happened to a session's response after its test had ended. An alert withdraws it, and the
 * alert's dismissal returns it. `score` settles a pending score, or changes a recorded one.
 */
export type Amendment = { readonly session: string } & (
  | { readonly kind: 'withdrawal' | 'return' | 'invalidation' | 'reinstatement' }
  | { readonly kind: 'score'; readonly score: number }
);

/** One entry of an item's journal. The item's state depends only on its entries and their order. */
export type JournalEntry =
  | { readonly kind: 'definition'; readonly definition: CalibrationDefinition }
  | FieldTestResponse
  | Amendment;

/** How an item's responses stand, by their positions in its journal. An optional field is absent until it is needed. */
export interface ResponseStandings {
  /** Those that came, or got their score, after collection ended, and those that cannot be used. */
  readonly late: number[];
  /** Those of flagged sessions. */
  withdrawn: number[];
  /** Those of invalidated sessions. */
  invalidated?: number[];
  /** Those that wait for their score. */
  pending?: number[];
  /** The scores that were settled or changed after the test's end. */
  laterScores?: Record<number, number>;
}

/** Records an amendment to the response at `place`, in place. */
export function amend(
  standings: ResponseStandings,
  place: number,
  amendment: Amendment,
  isCollecting: boolean,
): void {
  const without = (places: readonly number[] = []): number[] =>
    places.filter((other) => other !== place);
  switch (amendment.kind) {
    case 'withdrawal':
      if (!standings.withdrawn.includes(place)) standings.withdrawn.push(place);
      return;
    case 'return':
      standings.withdrawn = without(standings.withdrawn);
      return;
    case 'invalidation':
      standings.invalidated = [...without(standings.invalidated), place];
      return;
    case 'reinstatement':
      standings.invalidated = without(standings.invalidated);
      return;
    case 'score':
      (standings.laterScores ??= {})[place] = amendment.score;
      if (!standings.pending?.includes(place)) return;
      standings.pending = without(standings.pending);
      if (!isCollecting) standings.late.push(place);
  }
}

/** The positions of the responses that do not count, whatever their scores. */
export function excludedPlaces({
  late,
  withdrawn,
  invalidated = [],
}: ResponseStandings): Set<number> {
  return new Set([...late, ...withdrawn, ...invalidated]);
}

/** The response with the score that it has now, or null while that is pending. */
export function withCurrentScore(
  { laterScores }: ResponseStandings,
  response: FieldTestResponse,
  place: number,
): ScoredResponse | null {
  const score = laterScores?.[place] ?? response.score;
  return score === null ? null : { ...response, score };
}

/** The number of responses that will count once they have their scores. */
export function awaitedCount(standings: ResponseStandings): number {
  if (!standings.pending) return 0;
  const excluded = excludedPlaces(standings);
  return standings.pending.filter((place) => !excluded.has(place)).length;
}
