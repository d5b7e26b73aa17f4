import { mapParameters, type ItemParameters } from '@umbra/irt';
import { BankModel } from './bank-model';
import { checkBooklets } from './booklets';
import { momentsOf } from './distribution';
import type { PassRunner } from './fit/sample';
import { fittedItemsOf, scoreCountsOf } from './fitted-items';
import { groupsOf, pooled } from './groups';
import { problemOfEstimate, problemOfScores } from './item-problems';
import { itemTimesOf } from './item-times';
import { Progress } from './progress';
import type { CalibrationRequest } from './request';
import { CalibrationError, type BankCalibration, type ItemEstimate } from './result';
import { solveFreely, solveLinked, type Solution } from './solutions';
import { checkConvergence, itemWarningsOf, warningsOf } from './warnings';
import { withItemsForWithdrawn } from './withdrawn-items';

export interface CalibrationOptions {
  /** It is told the share that is done, which only grows. */
  readonly onProgress?: (share: number) => void;
  /** Runs `runPass` on other threads. Without it, all work is done on this one. */
  readonly runner?: PassRunner;
}

export const MAX_ITERATIONS = 1000;

/** Estimates a bank's items by marginal maximum likelihood. Throws a `CalibrationError` if none can be. */
export async function calibrateBank(
  stated: CalibrationRequest,
  { onProgress, runner }: CalibrationOptions = {},
): Promise<BankCalibration> {
  const request = withItemsForWithdrawn(stated);
  const { maxIterations = MAX_ITERATIONS } = request;
  const progress = new Progress(onProgress);
  const counts = scoreCountsOf(request);
  const items = fittedItemsOf(request, counts);
  const isLinked = request.items.some(({ known }) => known);
  if (isLinked && !items.some(({ known }) => known))
    throw new CalibrationError(
      'No one answered an item of the pool, so nothing links to its scale.',
    );
  if (items.length < 2 && !isLinked)
    throw new CalibrationError(
      'Calibration needs at least two items on which people have different scores.',
    );

  const groups = groupsOf(request);
  const model = new BankModel(request, items, groups, runner, progress.pass);
  const ofBooklets = checkBooklets(model);
  const solution = await (isLinked ? solveLinked : solveFreely)(model, maxIterations, progress);
  const estimates = itemEstimatesOf(request, counts, model, solution).slice(0, stated.items.length);
  checkConvergence(solution, estimates);
  const populations = model.populations.map((distribution, group) => ({
    label: groups.labels[group],
    n: groups.sizes[group],
    ...momentsOf(distribution),
  }));
  onProgress?.(1);
  return {
    logLikelihood: solution.logLikelihood,
    converged: solution.converged,
    iterations: model.iterations,
    population: pooled(populations),
    groups: populations.length > 1 ? populations : [],
    anchors: solution.link?.anchors ?? null,
    items: estimates,
    warnings: [
      ...groups.warnings,
      ...ofBooklets,
      ...warningsOf(solution, estimates, request),
      ...itemWarningsOf(model, solution, stated.items.length),
    ],
  };
}

function itemEstimatesOf(
  request: CalibrationRequest,
  counts: readonly (readonly number[])[],
  model: BankModel,
  { estimates, falling, link }: Solution,
): ItemEstimate[] {
  const { items, responses, settings } = request;
  const times = itemTimesOf(items, responses);
  const inModel = new Map(model.items.map(({ index }, item) => [index, item]));
  return items.map((stated, index) => {
    const item = inModel.get(index) ?? -1;
    const ofScores = problemOfScores(stated, counts[index], settings);
    const estimate = ofScores ? undefined : estimates.get(item);
    const problem = estimate
      ? problemOfEstimate(stated, estimate, falling.has(item), request)
      : ofScores;
    const shown = problem && problem.kind !== 'negative-slope' ? undefined : estimate;
    return {
      id: stated.id,
      model: stated.model,
      n: counts[index].reduce((sum, count) => sum + count),
      parameters: shown ? rounded(shown.parameters) : null,
      errors: shown ? rounded(shown.errors) : null,
      problem,
      drifted: link?.drifted.has(item) ?? false,
      displacement: link?.displacements.get(item) ?? null,
      time: times[index],
    };
  });
}

/** Further digits are below the fit's tolerance. */
function rounded(item: ItemParameters): ItemParameters {
  return mapParameters(item, (value) => Number(value.toPrecision(7)));
}
