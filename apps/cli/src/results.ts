// The results of the offline commands, as `--json` prints them and the library returns them.
// This file is shipped as the library's types, so it imports nothing.

export interface Problem {
  readonly severity: 'error' | 'warning';
  readonly file: string | null;
  /** As a spreadsheet shows it. */
  readonly row: number | null;
  readonly column: string | null;
  readonly message: string;
}

/** How the pool's file was read. */
export interface PoolReading {
  readonly file: string;
  /** Every column, in the file's order. */
  readonly columns: readonly { readonly header: string; readonly meaning: string }[];
  /** The first item of each model, with its parameters as converted. */
  readonly examples: readonly {
    readonly id: string;
    readonly row: number;
    readonly model: string;
    readonly parameters: readonly { readonly name: string; readonly value: number }[];
  }[];
}

/** How a response log was read. */
export interface LogReading {
  readonly file: string;
  /** A long log has a row for each response, and a wide one a row for each person. */
  readonly shape: 'long' | 'wide';
  /** Every column, in the file's order. In a wide log, `item` says whose scores or times it holds. */
  readonly columns: readonly {
    readonly header: string;
    readonly meaning: string;
    readonly item?: string;
  }[];
  /** Sentences on missing codes and on scores in words. */
  readonly notes: readonly string[];
}

export interface ScoreResult {
  readonly scores: readonly Score[];
  readonly reading: LogReading;
}

/** A distribution of ability. */
export interface Population {
  /** The number of tests. */
  readonly n: number;
  readonly mean: number;
  readonly sd: number;
}

export interface CalibratedItem {
  readonly id: string;
  readonly model: string;
  /** The number of responses. */
  readonly n: number;
  /** Those that the model has, of a, b, c, d, b1, b2 and so on. Null if it has no estimate. */
  readonly parameters: Readonly<Record<string, number>> | null;
  readonly se: Readonly<Record<string, number>> | null;
  /** It differs from the linked pool, and was left out of the link. */
  readonly drifted: boolean;
  /** How much harder it is than the linked pool says. */
  readonly displacement: number | null;
  readonly displacementSe: number | null;
  /** Its parameters in the lognormal model of times. */
  readonly time: { readonly alpha: number; readonly beta: number } | null;
  /** Why it gets no new values in the pool, even if it has `parameters`. */
  readonly problem: { readonly kind: string; readonly message: string } | null;
}

export interface CalibrationResult {
  /** The marginal log likelihood, without the priors. */
  readonly logLikelihood: number;
  readonly converged: boolean;
  readonly iterations: number;
  /** Of all tests together. */
  readonly population: Population;
  /** Empty unless there are several. The first is the reference group. */
  readonly groups: readonly (Population & { readonly label: string | null })[];
  /** The number of items that hold the scale. Null without a link. */
  readonly anchors: number | null;
  /** The items that have a response. */
  readonly items: readonly CalibratedItem[];
  readonly reading: LogReading;
}

export interface CheckResult {
  readonly ok: boolean;
  /** Null if the files cannot be read. */
  readonly items: number | null;
  /** The most items of a test, and the fewest. */
  readonly length: number | null;
  readonly minLength: number | null;
  /** The attributes whose cells are read as lists of values. */
  readonly listColumns: readonly string[];
  readonly reading: PoolReading | null;
  readonly problems: readonly Problem[];
  /** The ids of constraints that no test meets together. */
  readonly conflict: readonly string[];
  /** The items in every test, and those in none. */
  readonly forced: readonly string[];
  readonly unusable: readonly string[];
  readonly exposureFloor: number | null;
  /** The parts of the pool that are short of items, each with its lowest rate. */
  readonly shortAreas: readonly {
    readonly constraints: readonly string[];
    readonly items: readonly string[];
    readonly stimuli: readonly string[];
    readonly rate: number;
  }[];
  /** The same findings for each sub-pool. Empty while the whole pool has an error. */
  readonly pools: readonly (Pick<
    CheckResult,
    'conflict' | 'forced' | 'exposureFloor' | 'shortAreas'
  > & {
    readonly name: string;
    readonly items: number;
  })[];
}

export interface AssembleResult {
  readonly theta: readonly number[];
  readonly forms: readonly {
    /** In the order of delivery. */
    readonly items: readonly string[];
    readonly objective: number;
    /** The abilities that it was made for. Absent if all forms have the same. */
    readonly formTheta?: readonly number[];
    /** At each of `theta`. */
    readonly information: readonly number[];
    readonly expectedScore: readonly number[];
    readonly optimal: boolean;
    /** The soft constraints that it misses. Absent without any. */
    readonly missedConstraints?: readonly {
      readonly id: string;
      readonly label: string | null;
      readonly by: number;
    }[];
  }[];
  readonly gap: number | null;
  readonly optimal: boolean;
}

/** A figure is null if no response counts towards it, and absent if the program does not report it. */
export interface Subscore {
  readonly name: string;
  readonly theta: number | null;
  readonly se: number | null;
  readonly scaled?: number | null;
  readonly scaledSe?: number | null;
  readonly answered: number;
  readonly band?: 'below' | 'near' | 'above' | null;
}

export interface Score {
  readonly examineeId: string;
  readonly sessionId?: string;
  /** Present if the log states it. */
  readonly status?: 'active' | 'completed' | 'abandoned';
  /** Null if the test has no score. */
  readonly theta: number | null;
  readonly se: number | null;
  readonly atBound: boolean;
  readonly answered: number;
  readonly scaled?: number;
  readonly level?: string;
  /** The level is that of `scores.incomplete.belowMinimum`, whatever `theta` is. */
  readonly belowMinimum?: true;
  readonly expectedScore?: number;
  /** With `scores.equateNumberCorrect`, for a whole test. */
  readonly numberCorrect?: number;
  readonly equatingError?: number;
  readonly scaledSe?: number;
  readonly subscores: readonly Subscore[];
  /** A score that would count is still pending. */
  readonly provisional: boolean;
  /** 1, unless the log states it. Absent for a test that is still running. */
  readonly revision?: number;
  readonly noScoreReason?: 'incomplete' | 'too-few-answers' | 'no-scored-items';
  readonly invalidated?: true;
  /** Only for a test that ended early: the estimate from its answers alone. */
  readonly estimate?: { readonly theta: number; readonly se: number } | null;
}

export interface SimulationResult {
  readonly examinees: number;
  readonly rmse: number | null;
  readonly bias: number | null;
  readonly meanSe: number;
  readonly meanLength: number;
  /** Marginal reliability, worked out from the answers as `report` does. Null if the scores do not vary. */
  readonly reliability: number | null;
  /** The squared correlation of the scores with the true abilities. Null unless those vary. */
  readonly trueReliability: number | null;
  /** Over all levels, as `report` works them out. The figures are null without a cut. */
  readonly classification: Readonly<Record<'accuracy' | 'consistency', number | null>>;
  /** How many tests ended for each reason, such as `classification` or `time`. A reason that ended none is left out. */
  readonly endReasons?: Readonly<Record<string, number | undefined>>;
  /** How precise each subscore is. */
  readonly subscores: readonly {
    readonly name: string;
    /** The tests in which an item counted towards it. The standard errors and the bands are over these. */
    readonly examinees: number;
    readonly meanAnswered: number | null;
    readonly meanSe: number | null;
    readonly meanScaledSe: number | null;
    /** The share in each band. */
    readonly bands: Readonly<Record<'below' | 'near' | 'above', number>> | null;
  }[];
  /** With `scores.equateNumberCorrect`: the tests' number correct, and the reference form's for the same examinees. */
  readonly numberCorrect?: Readonly<
    Record<
      'test' | 'form',
      { readonly mean: number; readonly sd: number; readonly shares: readonly number[] }
    >
  >;
  readonly maxExposure: number;
  readonly maxUnforcedExposure: number;
  readonly unusedShare: number;
  readonly overlap: number | null;
  /** The tests that break the blueprint. */
  readonly violations: number;
  /** The soft constraints that some test missed. Absent without any. */
  readonly missedConstraints?: readonly {
    readonly id: string;
    readonly label: string | null;
    readonly tests: number;
    readonly meanBy: number;
    readonly mostBy: number;
  }[];
}

/** Each of these figures, with its 95% interval as in `reliabilityInterval`. Either is null where the tests cannot give it. */
type Figures<Name extends string> = Readonly<
  Record<Name, number | null> & Record<`${Name}Interval`, readonly [number, number] | null>
>;

export interface ItemStatistics extends Figures<
  'meanScore' | 'correlation' | 'infit' | 'outfit' | 'medianSeconds'
> {
  readonly id: string;
  readonly n: number;
  /** Of a test of fit that holds in adaptive tests. Null with too few responses. */
  readonly fitP: number | null;
  /** The distance between its observed and expected curves. */
  readonly rmsd: number | null;
  readonly flags: readonly string[];
  /** Each option's share by ability, if any options are recorded. */
  readonly options?: {
    /** From the least able to the ablest. */
    readonly bands: readonly { readonly theta: number; readonly n: number }[];
    readonly rows: readonly {
      /** Null for all the rare options together. */
      readonly option: string | null;
      readonly isKey: boolean;
      readonly n: number;
      readonly share: number;
      readonly correlation: number | null;
      /** Its share in each band. */
      readonly shares: readonly number[];
    }[];
  };
  /** With the flag `wrong-key`, the option that able examinees prefer. */
  readonly likelyKey?: string;
}

export interface ReportHeadline extends Figures<
  'reliability' | 'meanScore' | 'meanSe' | 'meanLength'
> {
  readonly tests: number;
  /** Over all levels. */
  readonly classification: Figures<'accuracy' | 'consistency' | 'kappa'>;
  readonly levels: readonly (Figures<'share'> & {
    readonly level: string;
    readonly tests: number;
  })[];
}

/** The report's main figures. Its CSV files have every table. */
export interface ReportResult extends ReportHeadline {
  /** What scores and standard errors are given in. */
  readonly unit: 'scaled' | 'theta';
  /** How many tests were left out, by reason. */
  readonly leftOut: Readonly<Record<string, number>>;
  /** Each cut is named by the level that begins there. */
  readonly cuts: readonly (Figures<'accuracy' | 'consistency' | 'kappa'> & {
    readonly level: string;
    readonly cut: number;
  })[];
  readonly items: readonly ItemStatistics[];
  readonly fieldTestItems: readonly ItemStatistics[];
  readonly groups: readonly (ReportHeadline & {
    readonly variable: string;
    readonly group: string;
  })[];
  readonly months: readonly (ReportHeadline & { readonly month: string })[];
  /** What a reader should know before they rely on the figures. */
  readonly notes: readonly string[];
}
