import { settingsOf } from '@umbra/program';
import {
  likelihoodOf,
  posteriorOn,
  type AbilityGrid,
  type Curves,
  type GridFunction,
  type PopulationEstimate,
} from '@umbra/reliability';
import { CORRECTED, PENDING, type ReportedItem } from '../sample/given-items';
import { populationOf, type Sample, type SampledTest } from '../sample/read-sample';
import type { FieldTestFits } from './field-test-fits';
import { FitTest, UNTESTED, type FitTestResult } from './fit-test';
import { ItemTotals, type ClassicalStatistics } from './item-totals';
import { ObservedCurve, type CurvePoint } from './observed-curve';
import { OptionTally, type OptionShares } from './option-shares';
import { preferredOptionOf, type PreferredOption } from './wrong-key';

export interface ItemStatistics extends ClassicalStatistics, FitTestResult {
  readonly id: string;
  /** Its responses that have a score, apart from those in `corrected`. */
  readonly n: number;
  /** The responses that a correction has taken out. */
  readonly corrected: number;
  /** As the program codes its scores. */
  readonly lowestScore: number;
  readonly highestScore: number;
  /** The size of its misfit: see `ObservedCurve.rmsd`. */
  readonly rmsd: number | null;
  readonly flags: ('misfit' | 'low-correlation' | 'wrong-key')[];
  /** Absent if it has too few responses, and where curves were not asked for. */
  readonly curve?: CurvePoint[];
  /** Absent without recorded options, and where they were not asked for. */
  readonly options?: OptionShares & { readonly preferred: PreferredOption | null };
  /** With the flag `wrong-key`, the option that able examinees prefer. */
  readonly likelyKey?: string;
}

export interface ItemTables {
  readonly items: ItemStatistics[];
  readonly fieldTestItems: ItemStatistics[];
}

/** What an item needs for its test of fit and its curve. */
export const FEWEST_FOR_FIT = 30;
/** With very many responses any real item fails the test, so a flag also needs a misfit of some size. */
export const FLAG_LIMITS = {
  fitP: 0.01,
  rmsd: 0.04,
  correlation: settingsOf({ files: [], settings: {} }).fieldTest.review.minCorrelation,
};

interface Fit {
  readonly test: FitTest;
  readonly curve: ObservedCurve;
}

/** What the passes over the responses look up for each `GivenItem`. */
interface Tally {
  readonly totals: ItemTotals;
  readonly curves: Curves | undefined;
  readonly isOperational: boolean;
}

interface Extras {
  readonly withCurves?: boolean;
  /** Asks for each option's share by ability, in bands of at least so many responses. */
  readonly options?: { readonly fewest: number };
}

/** The statistics of each item that these tests were given. */
export function itemTablesOf(
  sample: Sample,
  tests: readonly SampledTest[],
  fieldTest: FieldTestFits,
  { withCurves = false, options }: Extras = {},
): ItemTables {
  if (tests.length === 0) return { items: [], fieldTestItems: [] };
  const population = populationOf(sample, tests);
  const { all: given } = sample.items;
  const totals = new Map<ReportedItem, ItemTotals>();
  const tallies = given.map(({ reported, curves }): Tally => {
    const own = totals.get(reported) ?? new ItemTotals(reported.highestScore);
    totals.set(reported, own);
    return {
      totals: own,
      curves: curves ?? fieldTest.get(reported)?.curves,
      isOperational: !!curves,
    };
  });
  addToTotals(sample, tests, population, tallies);

  const fits = new Map<ReportedItem, Fit>();
  for (const [item, own] of totals) {
    if (own.n < FEWEST_FOR_FIT) continue;
    const [{ grid }, takers] = [population, own.takers()];
    fits.set(item, {
      test: new FitTest(grid, takers, item.highestScore, fieldTest.get(item)?.derivatives),
      curve: new ObservedCurve(grid, takers, own.n, item.highestScore),
    });
  }
  const chosen = new Map(
    [...totals.keys()]
      .filter((item) => options && item.options.count > 0)
      .map((item) => [item, new OptionTally(item)]),
  );
  addToFits(
    sample,
    tests,
    population,
    tallies,
    given.map(({ reported }) => fits.get(reported)),
    given.map(({ reported }) => chosen.get(reported)),
  );

  const rowsOf = (role: ReportedItem['role']): ItemStatistics[] =>
    [...totals]
      .filter(([item, { n, corrected }]) => item.role === role && n + corrected > 0)
      .sort(([a], [b]) => inPoolOrder(a, b))
      .map(([item, own]) =>
        withOptions(
          statisticsOf(item, own, fits.get(item), withCurves),
          chosen.get(item)?.shares(options?.fewest ?? 0),
        ),
      );
  return { items: rowsOf('operational'), fieldTestItems: rowsOf('field-test') };
}

function inPoolOrder(a: ReportedItem, b: ReportedItem): number {
  return (
    a.newest.item - b.newest.item ||
    Number(b.newest.version.number) - Number(a.newest.version.number)
  );
}

function addToTotals(
  { responses: { starts, items, scores, seconds } }: Sample,
  tests: readonly SampledTest[],
  { posteriors }: PopulationEstimate,
  tallies: readonly Tally[],
): void {
  for (const { index, bin, theta } of tests)
    for (let k = starts[index]; k < starts[index + 1]; k++) {
      const { totals, curves } = tallies[items[k]];
      if (seconds[k] > 0) totals.addTime(seconds[k]);
      if (scores[k] === CORRECTED) totals.corrected++;
      else if (curves && scores[k] !== PENDING)
        totals.add(scores[k], theta, curves, posteriors[bin]);
    }
}

function addToFits(
  { responses: { starts, items, scores }, options }: Sample,
  tests: readonly SampledTest[],
  { grid, weights, posteriors }: PopulationEstimate,
  tallies: readonly Tally[],
  fits: readonly (Fit | undefined)[],
  chosen: readonly (OptionTally | undefined)[],
): void {
  const [values, others] = [0, 0].map(() => new Float64Array(grid.nodes.length));
  for (const { index, bin } of tests) {
    const chances: Float64Array[] = [];
    for (let k = starts[index]; k < starts[index + 1]; k++) {
      const { curves, isOperational } = tallies[items[k]];
      if (curves && isOperational && scores[k] < PENDING) chances.push(curves.chances[scores[k]]);
    }
    // The bin's posterior is nearly this test's own, so it says which nodes matter.
    const { first, last } = posteriors[bin];
    const posterior = posteriorOn(
      grid,
      likelihoodOf(chances, { values, first, last }),
      weights,
      values,
    );
    for (let k = starts[index]; k < starts[index + 1]; k++) {
      const [fit, tally] = [fits[items[k]], chosen[items[k]]];
      if (!fit && !tally) continue;
      const { curves, isOperational } = tallies[items[k]];
      const isScored = curves && scores[k] < PENDING;
      const ability =
        isScored && isOperational
          ? without(posterior, curves.chances[scores[k]], others)
          : posterior;
      tally?.add(options[k], scores[k], meanOf(ability, grid));
      if (!fit || !isScored) continue;
      fit.test.add(scores[k], curves, ability);
      fit.curve.add(scores[k], curves, ability);
    }
  }
}

/** The posterior without one response, in `values`. */
function without(
  posterior: GridFunction,
  chances: Float64Array,
  values: Float64Array,
): GridFunction {
  const { first, last } = posterior;
  let total = 0;
  for (let node = first; node <= last; node++)
    total += values[node] = posterior.values[node] / chances[node];
  const factor = 1 / total;
  for (let node = first; node <= last; node++) values[node] *= factor;
  return { values, first, last };
}

/** It is rounded, because equal abilities must share a band, and their last digits depend on the response. */
function meanOf({ values, first, last }: GridFunction, { nodes, step }: AbilityGrid): number {
  let mean = 0;
  for (let node = first; node <= last; node++) mean += values[node] * nodes[node];
  const unit = step / 20;
  return unit * Math.round(mean / unit);
}

function withOptions(statistics: ItemStatistics, shares?: OptionShares | null): ItemStatistics {
  if (!shares) return statistics;
  const preferred = preferredOptionOf(shares);
  const options = { ...shares, preferred };
  return preferred?.isClear && shares.n >= FEWEST_FOR_FIT
    ? {
        ...statistics,
        options,
        flags: [...statistics.flags, 'wrong-key'],
        likelyKey: preferred.option,
      }
    : { ...statistics, options };
}

function statisticsOf(
  item: ReportedItem,
  totals: ItemTotals,
  fit: Fit | undefined,
  withCurve: boolean,
): ItemStatistics {
  const { lowestScore } = item.newest.version.program.settings;
  const classical = totals.statistics(lowestScore);
  const test = fit?.test.result() ?? UNTESTED;
  const rmsd = fit?.curve.rmsd() ?? null;
  const misfits = (test.fitP ?? 1) < FLAG_LIMITS.fitP && Number(rmsd) > FLAG_LIMITS.rmsd;
  const hardlyCorrelates =
    fit && (classical.correlationInterval?.[1] ?? 1) < FLAG_LIMITS.correlation;
  return {
    id: item.id,
    n: totals.n,
    corrected: totals.corrected,
    lowestScore,
    highestScore: item.highestScore + lowestScore,
    ...classical,
    ...test,
    rmsd,
    flags: [
      ...(misfits ? (['misfit'] as const) : []),
      ...(hardlyCorrelates ? (['low-correlation'] as const) : []),
    ],
    ...(fit && withCurve && { curve: fit.curve.points(lowestScore) }),
  };
}
