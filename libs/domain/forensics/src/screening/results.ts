import type { Evidence } from '../finding';

/** What a group is judged on. Each is also the kind of its alert. */
export const GROUP_MEASURES = [
  'similarity',
  'hard-items',
  'suspect-items',
  'speed',
  'flagged-share',
] as const;
export type GroupMeasure = (typeof GROUP_MEASURES)[number];

/** The kinds of alert that a screening raises, on examinees or on groups. */
export const SCREENING_KINDS = [...GROUP_MEASURES, 'retake-gain'] as const;

/** A group with fewer examinees is neither judged nor listed, since it could identify them. */
export const MIN_GROUP_SIZE = 5;

/** A label, with the variable that it belongs to. */
export interface Group {
  readonly variable: string;
  readonly label: string;
}

/** Two tests that agree more than usual. Tests are numbered from 0, in the order in which they were added. */
export interface SimilarPair {
  readonly tests: readonly [number, number];
  /** The items that both answered. */
  readonly sharedItems: number;
  /** Of those, the ones that were compared on options. The others were compared on scores. */
  readonly itemsWithOptions: number;
  readonly matches: number;
  /** Given the answers of one of them: the one that makes the evidence weaker. */
  readonly expectedMatches: number;
  /** The matches that are not full marks. */
  readonly wrongMatches: number;
  readonly expectedWrongMatches: number;
  /** The standardised number of matches. */
  readonly omega: number;
  /** The chance of so many matches in one pair, by the generalised binomial test. */
  readonly p: number;
  /** `p`, after allowing for the number of pairs and for the program's own spread. */
  readonly adjustedP: number;
  readonly flagged: boolean;
  /** Flagged pairs that share a test have one cluster. It counts from 1, and is null unless flagged. */
  readonly cluster: number | null;
  /** A group that both are in. */
  readonly group: Group | null;
}

/** One point of a funnel plot. `value`, `expected` and `limit` are in the measure's own unit. */
export interface MeasureResult {
  readonly value: number;
  readonly expected: number;
  /** The value above which this group is named. */
  readonly limit: number;
  /** At most standard normal for an honest group. */
  readonly z: number;
  readonly flagged: boolean;
}

export interface GroupResult extends Group {
  readonly tests: number;
  readonly flaggedTests: number;
  /**
   * A measure is null if it cannot be computed, as speed without times. The units are:
   * - `similarity`: the mean correlation between two members' residuals;
   * - `hard-items`, `suspect-items`: how much better it did on them than on the rest, in logits;
   * - `speed`: how many times as fast it worked as others of its ability;
   * - `flagged-share`: a share of its tests.
   */
  readonly measures: Readonly<Record<GroupMeasure, MeasureResult | null>>;
  readonly flagged: boolean;
}

/** A test, beside the same examinee's best earlier one. Gains are on the ability scale. */
export interface Retake {
  readonly test: number;
  readonly earlierTest: number;
  readonly earlierTheta: number;
  readonly theta: number;
  readonly expectedGain: number;
  /** How far the gain is beyond the usual, in SDs. It is higher if the gain came from seen or suspect items. */
  readonly z: number;
  readonly flagged: boolean;
  readonly seenItems: number;
  /** The items under suspicion that were not seen before. */
  readonly suspectItems: number;
  /** The points above what the earlier ability predicts, by the items that they came from. */
  readonly pointsGained: Readonly<Record<'seen' | 'suspect' | 'other', number>>;
  /** The gain on the other items alone. Null with too few of them. */
  readonly gainOnOtherItems: number | null;
}

/** A test has at most one of each kind. Its message names no examinee and no label. */
export interface ScreenedTestFinding extends Evidence<'similarity' | 'retake-gain'> {
  readonly subject: 'examinee';
  readonly test: number;
  /** The tests that it agrees with, the closest first, or else the earlier attempt. */
  readonly relatedTests: readonly number[];
}

/** A group has at most one, whose kind is its strongest measure. Its message holds no label. */
export interface GroupFinding extends Evidence<GroupMeasure> {
  readonly subject: 'group';
  readonly group: Group;
}

export type ScreeningFinding = ScreenedTestFinding | GroupFinding;

/** It is plain JSON. */
export interface ScreeningResult {
  readonly tests: number;
  /** The label variables that were judged. */
  readonly variables: readonly string[];
  readonly pairsCompared: number;
  /** False if there were too many pairs, so that each test was compared with those nearest in time. */
  readonly isComplete: boolean;
  /** The flagged pairs and the closest of the others, the closest first. */
  readonly pairs: readonly SimilarPair[];
  /** The tests of each cluster, the largest cluster first. */
  readonly clusters: readonly (readonly number[])[];
  /** Both have the most unusual first. */
  readonly groups: readonly GroupResult[];
  readonly retakes: readonly Retake[];
  readonly findings: readonly ScreeningFinding[];
}
