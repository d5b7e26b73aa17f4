import type { ItemParameters, ModelName } from '@umbra/irt';
import { timeParametersOf, type TimeParameters } from '@umbra/timing';
import type { Design } from './design';
import { estimatesOf, posteriorDraws, type Estimates } from './estimates';
import type { ItemState, Status } from './item';

/** How far an item has come, as selection needs to know. */
export interface Progress {
  readonly status: Status;
  readonly n: number;
  /** The responses that have arrived, counted or not. */
  readonly received: number;
  readonly design: Design;
}

/** An item as psychometricians see it. */
export interface ItemReport extends Estimates, Pick<ItemState, 'status' | 'retraction'> {
  readonly model: ModelName;
  readonly n: number;
  readonly maxResponses: number;
  /** Responses from flagged sessions, which do not count. */
  readonly withdrawn: number;
  readonly time: TimeParameters | null;
  readonly trace: ItemState['fit']['trace'];
}

export function progressOf({ status, received, fit: { n, design } }: ItemState): Progress {
  return { status, n, received, design };
}

export function reportOf({
  status,
  retraction,
  withdrawn,
  fit,
  definition: { prior, maxResponses },
}: ItemState): ItemReport {
  const { n, sample, times, trace } = fit;
  return {
    model: prior.model,
    status,
    retraction,
    n,
    maxResponses,
    withdrawn: withdrawn.length,
    ...estimatesOf(sample, prior),
    time: timeParametersOf(times),
    trace,
  };
}

export function drawsOf({ fit, definition }: ItemState): ItemParameters[] {
  return posteriorDraws(fit.sample, definition.prior);
}
