import type { ItemParameters, ModelName } from '@umbra/irt';
import { timeParametersOf, type TimeParameters } from '@umbra/timing';
import type { DesignCriterion } from './design-criterion';
import { estimatesOf, posteriorDraws, type ParameterEstimates } from './estimates';
import type { ItemCalibrationState, CalibrationStatus } from './item';
import { awaitedCount } from './journal';

/** An item's progress in calibration, as selection needs it. */
export interface CalibrationProgress {
  readonly status: CalibrationStatus;
  readonly n: number;
  /** The responses that have arrived, counted or not, except those that will count once they have a score. */
  readonly received: number;
  readonly design: DesignCriterion;
}

/** An item's calibration results, as reported to psychometricians. */
export interface ItemReport
  extends ParameterEstimates, Pick<ItemCalibrationState, 'status' | 'retraction'> {
  readonly model: ModelName;
  readonly n: number;
  readonly maxResponses: number;
  /** Responses from flagged or invalidated sessions, which do not count. */
  readonly withdrawn: number;
  readonly time: TimeParameters | null;
  readonly trace: ItemCalibrationState['fit']['trace'];
}

export function calibrationProgressOf(state: ItemCalibrationState): CalibrationProgress {
  const { status, received, fit } = state;
  return { status, n: fit.n, received: received - awaitedCount(state), design: fit.design };
}

export function itemReportOf({
  status,
  retraction,
  withdrawn,
  invalidated = [],
  fit,
  definition: { prior, maxResponses },
}: ItemCalibrationState): ItemReport {
  const { n, sample, times, trace } = fit;
  return {
    model: prior.model,
    status,
    retraction,
    n,
    maxResponses,
    withdrawn: new Set([...withdrawn, ...invalidated]).size,
    ...estimatesOf(sample, prior),
    time: timeParametersOf(times),
    trace,
  };
}

/** The posterior draws to store with the item when it is promoted to the operational pool. */
export function promotionDrawsOf({ fit, definition }: ItemCalibrationState): ItemParameters[] {
  return posteriorDraws(fit.sample, definition.prior);
}
