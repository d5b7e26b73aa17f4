import { ResponseMatrixBuilder, type ResponseMatrix } from '@umbra/irt';
import type { Program } from '@umbra/program';
import {
  abilityGridOf,
  estimatePopulation,
  ItemCurves,
  LikelihoodBins,
  type PopulationEstimate,
} from '@umbra/reliability';
import { countedScore, reportOfTest, type RecordedScore, type TakenTest } from '@umbra/scoring';
import { GivenItems, PENDING, sampledScoreOf, type SampledVersion } from './given-items';

/** A test that has a result. */
export interface SampledTest {
  /** Its row in the sample's responses. */
  readonly index: number;
  readonly version: SampledVersion;
  /** The bin of its likelihood. */
  readonly bin: number;
  /** The estimate from its answers. Its result differs only if unanswered items counted as wrong. */
  readonly theta: number;
}

/** The answers of many tests, in a few bytes each. */
export interface Sample {
  readonly items: GivenItems;
  /** Each response's item is its number in `items`. A time that says nothing of speed is left out. */
  readonly responses: ResponseMatrix;
  /** Each response's number among its item's `options`. */
  readonly options: Uint8Array;
  readonly bins: LikelihoodBins;
}

export type ScoreWithResult = RecordedScore & {
  readonly result: NonNullable<RecordedScore['result']>;
};

/** The newest revision of an ended test's result. One whose scores are all pending is only the prior, and counts as none. */
export function scoreOf(test: TakenTest): RecordedScore {
  const recorded: RecordedScore = test.recorded ?? reportOfTest(test);
  if (!recorded.result?.provisional || recorded.result.belowMinimum) return recorded;
  const hasAnswer = test.responses.some(
    ({ role, item, ...response }) =>
      role === 'operational' &&
      typeof countedScore(test.version.program.items[item], response) === 'number',
  );
  return hasAnswer ? recorded : { result: null, noScoreReason: 'no-scored-items' };
}

export function hasResult(score: RecordedScore): score is ScoreWithResult {
  return score.result !== null;
}

/** Takes tests one at a time, and keeps none of them whole. */
export class SampleBuilder {
  private readonly items: GivenItems;
  private readonly bins: LikelihoodBins;
  private readonly matrix = new ResponseMatrixBuilder();
  private readonly versions = new Map<number | Program, SampledVersion>();
  private options = new Uint8Array(1024);
  private responseCount = 0;
  private count = 0;

  /** The program only sets the range and the fineness of the grid. */
  constructor(program: Program) {
    const grid = abilityGridOf(program);
    this.items = new GivenItems(new ItemCurves(grid));
    this.bins = new LikelihoodBins(grid, program.settings.prior);
  }

  add(test: TakenTest, { result, estimate }: ScoreWithResult): SampledTest {
    const version = this.versionOf(test);
    const chances: Float64Array[] = [];
    for (const response of test.responses) {
      const number = this.items.numberOf(version, response);
      const score = sampledScoreOf(version.program, response);
      this.matrix.add(number, score, response.timing ? null : response.seconds);
      const { curves, reported } = this.items.all[number];
      this.addOption(reported.options.numberOf(version, response));
      if (curves && score < PENDING) chances.push(curves.chances[score]);
    }
    this.matrix.endTest();
    const { theta } = estimate ?? result;
    return { index: this.count++, version, bin: this.bins.add(chances), theta };
  }

  build(): Sample {
    const { items, options, bins } = this;
    return { items, responses: this.matrix.build(), options, bins };
  }

  private addOption(number: number): void {
    const { options, responseCount } = this;
    if (responseCount === options.length)
      (this.options = new Uint8Array(2 * responseCount)).set(options);
    this.options[this.responseCount++] = number;
  }

  private versionOf({
    version: { program, grid, scorer },
    programVersion,
  }: TakenTest): SampledVersion {
    const key = programVersion ?? program;
    let version = this.versions.get(key);
    if (!version)
      this.versions.set(key, (version = { program, grid, scorer, number: programVersion ?? null }));
    return version;
  }
}

/** The distribution of true ability among some of the sample's tests, which must be at least one. */
export function populationOf(
  { bins }: Sample,
  tests: readonly SampledTest[],
  start?: PopulationEstimate,
): PopulationEstimate {
  const counts = bins.likelihoods.map(() => 0);
  for (const { bin } of tests) counts[bin]++;
  return estimatePopulation(bins, counts, start?.weights);
}
