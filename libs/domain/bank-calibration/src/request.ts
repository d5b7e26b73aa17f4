import type { CurveError, ItemParameters, ModelName, ResponseMatrix } from '@umbra/irt';
import type { Program, Settings } from '@umbra/program';
import type { TimeParameters } from '@umbra/timing';

/** An item to calibrate. */
export interface BankItem {
  readonly id: string;
  readonly model: ModelName;
  /** Its highest score, counted from 0. */
  readonly steps: number;
  /** What the pool says of it. If any item has this, the estimates are put on the pool's scale. */
  readonly known?: KnownItem;
  /** Its stated time parameters, which set the origin of speed. */
  readonly time?: TimeParameters;
}

export interface KnownItem {
  readonly parameters: ItemParameters;
  readonly error: CurveError | null;
  /** Its members vary, so one curve does not describe it. It gets no estimate. */
  readonly isFamily: boolean;
}

export interface CalibrationRequest {
  readonly items: readonly BankItem[];
  /** Every test has at least one response. */
  readonly responses: ResponseMatrix;
  /** Each test's group, which gets its own mean and variance. Null for a test without a label. */
  readonly groups?: readonly (string | null)[];
  /** The group whose distribution sets the scale, where no pool does. The default is the largest. */
  readonly referenceGroup?: string;
  /** They give the scaling constant, the scale of ability and the items' priors. */
  readonly settings: Settings;
  /** If false, the estimates are by maximum likelihood alone. */
  readonly priors: boolean;
  readonly maxIterations?: number;
}

/** A program's pool, in its order, and then its field-test items. */
export function bankItemsOf(program: Program): BankItem[] {
  const { itemIds, errors, times, fieldTest } = program;
  const families = new Set(program.families);
  const pool = program.parameters.map((parameters, item) => ({
    ...parameters,
    id: itemIds[item],
    known: { parameters, error: errors[item] ?? null, isFamily: families.has(item) },
  }));
  return [...pool, ...(fieldTest?.items ?? [])].map((item) => ({
    id: item.id,
    model: item.model,
    steps: item.b.length,
    time: times.get(item.id),
    ...('known' in item && { known: item.known }),
  }));
}
