import type { Output, routes } from '@umbra/api';
import {
  byParameter,
  type ByParameter,
  type ItemReport,
  type MarginalPosterior,
} from '@umbra/calibration';
import { stopReasonOf, type Review } from '@umbra/event-store';
import { mapParameters, type ItemParameters, type ModelName } from '@umbra/irt';
import type { CurrentRound } from '../programs/field-test-rounds';
import { flagsOfEstimates, type Thresholds } from './review-flags';

export type FieldTestItem = Output<typeof routes.getFieldTestItem>;

/** `estimate` is the calibration service's. It is missing until that service has seen the item. */
export function toFieldTestItem(
  { itemId, stimulusId, round, isPromoted }: CurrentRound,
  estimate: { assigned: number; report: ItemReport | null } | undefined,
  review: Review | undefined,
  thresholds: Thresholds,
): FieldTestItem {
  const { assigned = 0, report } = estimate ?? {};
  const stopReason = stopReasonOf(review);
  return {
    itemId,
    stimulusId: stimulusId ?? null,
    round,
    status: isPromoted ? 'promoted' : stopReason ? 'retracted' : (report?.status ?? 'collecting'),
    review: review ? { ...review, at: review.at.toISOString() } : null,
    flags: report ? flagsOfEstimates(report, thresholds) : [],
    heldBack: null,
    n: report?.n ?? 0,
    ...(report ? byParameter(report, ({ mean }) => mean) : { a: null, b: null, c: null }),
    assigned,
    withdrawn: report?.withdrawn ?? 0,
    reason: report?.retraction?.reason ?? stopReason,
    defect: report?.retraction?.defect ?? null,
    posterior: report
      ? {
          model: report.model,
          maxResponses: report.maxResponses,
          ...marginalsOf(report),
          steps: [...report.steps],
        }
      : null,
    time: report?.time ?? null,
    trace: report?.trace.map((point) => ({ n: point.n, ...marginalsOf(point) })) ?? [],
  };
}

/** The posterior means or standard deviations. Null before the item's first refit. */
export function posteriorParameters(
  { posterior }: FieldTestItem,
  moment: 'mean' | 'sd',
): ItemParameters | null {
  return (
    posterior &&
    roundParameters({
      // The API types the model as a string, but it comes from calibration's report.
      model: posterior.model as ModelName,
      ...byParameter(posterior, (marginal) => marginal[moment]),
      b: posterior.steps.map((step) => step[moment]),
    })
  );
}

export function roundParameters(parameters: ItemParameters): ItemParameters {
  return mapParameters(parameters, (value) => Number(value.toPrecision(6)));
}

/** Copies the parameters' marginal posteriors, and none of the object's other fields. */
function marginalsOf(estimates: ByParameter<MarginalPosterior>): ByParameter<MarginalPosterior> {
  return byParameter(estimates, (marginal) => marginal);
}
