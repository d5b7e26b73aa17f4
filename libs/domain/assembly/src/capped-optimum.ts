import type { Blueprint } from '@umbra/blueprint';
import type { Solver } from './highs';
import { ConstraintMatrix } from './matrix';
import { passRatesModel } from './rates-model';

/**
 * For each list of item values, the highest mean value of tests in which no unit's exposure rate is
 * above its cap. Rates are an average of tests, so this is the blueprint's linear program with the
 * caps as bounds. Null if no rates meet them.
 */
export function cappedOptima(
  solver: Solver,
  blueprint: Blueprint,
  caps: Float64Array,
  valueLists: readonly (readonly number[])[],
): number[] | null {
  return solver.withModel((highs) => {
    passRatesModel(highs, ConstraintMatrix.of(blueprint), caps);
    const optima: number[] = [];
    for (const values of valueLists) {
      // The solver minimises.
      values.forEach((value, item) => highs.changeColCost(item, -value));
      if (highs.run().modelStatus !== solver.constants.modelStatus.optimal) return null;
      optima.push(-highs.getObjectiveValue());
    }
    return optima;
  });
}
