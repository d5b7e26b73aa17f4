import type { Settings } from '@umbra/program';
import { expectedPrecisionGain, precisionGrowth, type DesignCriterion } from './design-criterion';

/** An item that is collecting responses. `expected` also counts those that are still on their way. */
export interface CollectingItem {
  readonly design: DesignCriterion;
  readonly expected: number;
}

/** What the assignment rule needs of one item, apart from the examinee's ability. */
export interface AssignmentTerms {
  readonly gains: readonly number[];
  /** The log of the factor by which the item's expected gain is multiplied. */
  readonly logWeight: number;
}

export function assignmentTermsOf(
  { assignment }: Settings['fieldTest'],
  items: readonly CollectingItem[],
): AssignmentTerms[] {
  return items.map(({ design, expected }) => {
    const logGrowth = Math.log(precisionGrowth(design, Math.max(0, expected - design.n)));
    const logPrecision = design.logPrecision + design.parameters * logGrowth;
    const logWeight = (assignment === 'd-optimal-absolute' ? logPrecision : 0) - logGrowth;
    return { gains: design.gains, logWeight };
  });
}

/**
 * What one examinee's response to each item is worth, from 0 to 1. The values are linear in the
 * gain, so those of a set's items can be added.
 */
export function assignmentValues(
  { assignment }: Settings['fieldTest'],
  items: readonly AssignmentTerms[],
  abilityWeights: readonly number[],
  random: () => number,
): number[] {
  const logs = items.map(({ gains, logWeight }) =>
    assignment === 'random'
      ? Math.log(random())
      : Math.log(expectedPrecisionGain(gains, abilityWeights) + 1e-100) +
        logWeight +
        1e-3 * random(),
  );
  const top = logs.reduce((most, log) => Math.max(most, log), -Infinity);
  return logs.map((log) => Math.exp(log - top));
}
