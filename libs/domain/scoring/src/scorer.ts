import {
  estimateAbility,
  PoolGrid,
  variationOf,
  type Estimate,
  type Prior,
  type Response,
} from '@umbra/irt';
import {
  poolGridOf,
  scaledScore,
  scaledStandardError,
  scoringMethodOf,
  type Program,
} from '@umbra/program';
import { equatedScoreOf, type EquatedScore } from './equating';
import { correctedItem, countedScore, type CorrectedResponse } from './item-correction';
import { reportedScores, type ReportedScores } from './scores';

/** A response to an operational item. */
export interface ResponseToScore extends CorrectedResponse {
  readonly item: number;
}

export interface TestToScore {
  /** The program's, unless the session had its own. */
  readonly prior?: Prior;
  readonly responses: readonly ResponseToScore[];
  /** Set for a test that ended early. `missing` lists the unanswered items that count as wrong. */
  readonly incomplete?: { readonly missing: readonly number[] };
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

export interface TestResult extends Estimate, ReportedScores, Partial<EquatedScore> {
  readonly scaledSe?: number;
  /** The level is the program's for too few answers, and does not follow from `theta`. */
  readonly belowMinimum?: true;
  readonly subscores: Subscore[];
  /** A score that would count is still pending. */
  readonly provisional: boolean;
}

export type NoScoreReason = 'incomplete' | 'too-few-answers' | 'no-scored-items';

/** An ended test has a result, or the reason why it has none. */
export type TestScore =
  | { readonly result: TestResult; readonly noScoreReason?: undefined }
  | { readonly result: null; readonly noScoreReason: NoScoreReason };

/** Each set of corrected parameters needs a grid, and a program seldom has more than a few sets. */
const MAX_CORRECTED_GRIDS = 64;

/** Turns a test's responses into all that the program reports. Live and offline scores both come from here. */
export class Scorer {
  /** The fewest answers from which a test that ends early is scored, if the program has a rule for that. */
  readonly minimumAnswers: number;
  private readonly subscoreItems: readonly ReadonlySet<number>[];
  private readonly correctedGrids = new Map<string, PoolGrid>();

  constructor(
    readonly program: Program,
    private readonly grid: PoolGrid = poolGridOf(program),
  ) {
    this.minimumAnswers =
      program.settings.scores.incomplete?.minimumAnswers ?? program.blueprint.minLength;
    this.subscoreItems = program.design.subscores.map(({ items }) => new Set(items));
  }

  score({ prior, responses, incomplete }: TestToScore): TestScore {
    const { program } = this;
    const { incomplete: rule, scale } = program.settings.scores;
    if (incomplete && !rule) return { result: null, noScoreReason: 'incomplete' };
    if (incomplete && responses.length < this.minimumAnswers)
      return rule?.belowMinimum
        ? { result: this.resultBelowMinimum({ prior, responses }, rule.belowMinimum) }
        : { result: null, noScoreReason: 'too-few-answers' };
    const { answers, provisional } = this.countedAnswers(responses);
    if (answers.length === 0 && !provisional)
      return { result: null, noScoreReason: 'no-scored-items' };

    const wrong = (incomplete?.missing ?? []).map((item) => ({ item, score: 0 }));
    const [grid, method] = [this.gridFor(responses), scoringMethodOf(program, 'final', prior)];
    const estimate = estimateAbility(grid, [...answers, ...wrong], method);
    const subscores = this.subscoreItems.map((items, k) => {
      const [own, ownWrong] = [answers, wrong].map((all) =>
        all.filter(({ item }) => items.has(item)),
      );
      const counted = [...own, ...ownWrong];
      const partial = counted.length > 0 ? estimateAbility(grid, counted, method) : null;
      return this.subscoreOf(program.design.subscores[k].name, partial, own.length);
    });
    return {
      result: {
        ...estimate,
        ...reportedScores(program, estimate.theta),
        ...(scale && { scaledSe: scaledStandardError(scale, estimate.theta, estimate.se) }),
        ...equatedScoreOf(program, answers, estimate.theta),
        subscores,
        provisional,
      },
    };
  }

  /** The estimate from the answers alone, whatever the rule for incomplete tests. Null if none counts. */
  estimate({ prior, responses }: TestToScore): Estimate | null {
    const { answers } = this.countedAnswers(responses);
    if (answers.length === 0) return null;
    return estimateAbility(
      this.gridFor(responses),
      answers,
      scoringMethodOf(this.program, 'final', prior),
    );
  }

  /**
   * Which items count as wrong in a test that ends after `answered` operational items. `planned`
   * lists the unanswered items that the test would have gone on with.
   */
  missingItems(answered: number, planned: readonly number[]): number[] {
    const { settings, blueprint } = this.program;
    const rule = settings.scores.incomplete;
    if (rule?.missing !== 'wrong' || answered < this.minimumAnswers) return [];
    return planned.slice(0, Math.max(0, (rule.minimumLength ?? blueprint.minLength) - answered));
  }

  /** It has no scaled score and no subscores, which could contradict its level. */
  private resultBelowMinimum(test: TestToScore, level: string): TestResult {
    const { answers, provisional } = this.countedAnswers(test.responses);
    const method = scoringMethodOf(this.program, 'final', test.prior);
    return {
      ...estimateAbility(this.gridFor(test.responses), answers, method),
      level,
      belowMinimum: true,
      subscores: this.subscoreItems.map((items, k) => {
        const answered = answers.filter(({ item }) => items.has(item)).length;
        return this.subscoreOf(this.program.design.subscores[k].name, null, answered);
      }),
      provisional,
    };
  }

  private countedAnswers(responses: readonly ResponseToScore[]): {
    answers: Response[];
    provisional: boolean;
  } {
    const answers: Response[] = [];
    let provisional = false;
    for (const response of responses) {
      const { item } = response;
      const score = countedScore(this.program.items[item], response);
      if (score === 'pending') provisional = true;
      else if (score !== 'dropped') answers.push({ item, score });
    }
    return { answers, provisional };
  }

  private subscoreOf(name: string, estimate: Estimate | null, answered: number): Subscore {
    const { scale, subscoreBands: bands } = this.program.settings.scores;
    if (!estimate)
      return {
        name,
        theta: null,
        se: null,
        ...(scale && { scaled: null, scaledSe: null }),
        answered,
        ...(bands && { band: null }),
      };
    const { theta, se } = estimate;
    const [scaled, scaledSe] = scale
      ? [scaledScore(scale, theta), scaledStandardError(scale, theta, se)]
      : [theta, se];
    const subscore = { name, theta, se, ...(scale && { scaled, scaledSe }), answered };
    if (!bands) return subscore;
    if (Math.abs(scaled - bands.cut) <= bands.standardErrors * scaledSe)
      return { ...subscore, band: 'near' };
    return { ...subscore, band: scaled < bands.cut ? 'below' : 'above' };
  }

  /** Corrected parameters are taken as exact, because the pool's standard errors describe the old ones. */
  private gridFor(responses: readonly ResponseToScore[]): PoolGrid {
    const corrected = responses
      .flatMap(({ item, correction }) =>
        correction?.parameters ? [{ item, parameters: correction.parameters }] : [],
      )
      .sort((one, other) => one.item - other.item);
    if (corrected.length === 0) return this.grid;

    const key = JSON.stringify(corrected);
    let grid = this.correctedGrids.get(key);
    if (!grid) {
      const { settings } = this.program;
      const [items, uncertainty] = [[...this.program.items], [...this.program.uncertainty]];
      for (const { item, parameters } of corrected) {
        items[item] = correctedItem(items[item], parameters, settings.scaling);
        // A family goes on varying around its corrected mean.
        if (item < uncertainty.length && !variationOf(uncertainty[item])) uncertainty[item] = null;
      }
      if (this.correctedGrids.size >= MAX_CORRECTED_GRIDS) this.correctedGrids.clear();
      this.correctedGrids.set(key, (grid = PoolGrid.around(items, settings.prior, uncertainty)));
    }
    return grid;
  }
}
