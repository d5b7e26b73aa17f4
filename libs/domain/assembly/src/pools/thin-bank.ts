import { constraintName, type Constraint } from '@umbra/blueprint';
import { abbreviatedList, type Problems } from '@umbra/tables';
import { minimalConflict } from '../diagnosis/conflict';
import type { Solver } from '../highs';
import { ConstraintMatrix } from '../matrix';
import { exclusionsOf, sharedUnits, type Bank } from './bank';
import { disjointTests } from './disjoint-tests';

/**
 * Whether the pools could each have a test if items could be divided. This is necessary, and far
 * quicker to decide than the whole question.
 */
export function hasFractionalTests(
  solver: Solver,
  bank: Bank,
  constraints?: readonly Constraint[],
): boolean {
  const { model, byColumn, rowLower, rowUpper } = ConstraintMatrix.of(bank.blueprint, constraints);
  const size = { numCols: model.columns, numRows: model.rows.length };
  const zeros = new Float64Array(size.numCols);
  return exclusionsOf(bank).every((excluded) =>
    solver.withModel((highs) => {
      const colUpper = new Float64Array(size.numCols).fill(1 / bank.pools);
      for (const unit of sharedUnits(bank)) colUpper[unit] = 1;
      for (const item of excluded) colUpper[item] = 0;
      highs.options.set({ output_flag: false });
      highs.passModel({
        ...size,
        colCost: zeros,
        colLower: zeros,
        colUpper,
        rowLower,
        rowUpper,
        matrix: { format: 'csc', ...size, ...byColumn },
      });
      return highs.run().modelStatus !== solver.constants.modelStatus.infeasible;
    }),
  );
}

/** Reports where a bank is too thin to give each pool a test. It must be too thin. */
export function reportThinBank(solver: Solver, whole: Bank, problems: Problems): void {
  const parts = [[], ...whole.subPools.map((one) => [one])].map((subPools) => ({
    ...whole,
    subPools,
  }));
  const fractional = parts.find((part) => !hasFractionalTests(solver, part));
  const bank = fractional ?? parts.find((part) => !disjointTests(solver, part, {})) ?? whole;
  const { blueprint, pools, subPools } = bank;
  const where = abbreviatedList(subPools.map(({ name }) => `"${name}"`));
  const opening = `The bank is too thin for ${pools} pools${where && `, in the sub-pool ${where}`}`;

  const counted = subPools.length > 1 ? [] : shortCounts(bank);
  for (const { constraint, finding } of counted)
    problems.error(constraint.place, `${opening}: ${finding}`);
  if (counted.length > 0) return;

  const conflict = minimalConflict(blueprint.constraints, (constraints) =>
    fractional
      ? !hasFractionalTests(solver, bank, constraints)
      : !disjointTests(solver, bank, { constraints }),
  );
  problems.error(
    conflict.at(-1)?.place ?? { file: blueprint.file },
    `${opening}: it has no ${pools} tests that share no item${blueprint.stimuli.length > 0 ? ' or passage' : ''} and meet ${abbreviatedList(conflict.map(constraintName), 30)}${conflict.length > 1 ? ' together' : ''}. Add items there, or ask for fewer pools.`,
  );
}

/** The counts whose lower bound, taken once for each pool, is more than the bank has. */
function shortCounts(bank: Bank): { constraint: Constraint; finding: string }[] {
  const { blueprint, pools } = bank;
  const [shared, excluded] = [sharedUnits(bank), new Set(exclusionsOf(bank)[0])];
  return blueprint.constraints.flatMap((constraint) =>
    constraint.rules.flatMap((rule) => {
      if (rule.kind !== 'tally' || rule.weights.some((weight) => weight !== 1)) return [];
      const units = rule.units.filter((unit) => !excluded.has(unit));
      const inEvery = units.filter((unit) => shared.has(unit)).length;
      const needed = inEvery + pools * (Math.ceil(rule.lower) - inEvery);
      if (needed <= units.length) return [];
      const name = constraintName({ id: constraint.id, label: rule.label });
      const noun = rule.units[0] < blueprint.itemCount ? 'items' : 'passages';
      const finding = `${name} needs ${needed} ${noun}, ${Math.ceil(rule.lower)} for each pool, and there are ${units.length}.`;
      return { constraint, finding };
    }),
  );
}
