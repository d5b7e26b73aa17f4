import { conflictWithout, diagnose, type Solver } from '@umbra/assembly';
import { programForPool, type Program } from '@umbra/program';
import { Problems } from '@umbra/tables';

type Findings = Pick<
  ReturnType<typeof diagnose>,
  'conflict' | 'forced' | 'exposureFloor' | 'shortAreas'
>;

/** Each sub-pool, with the program as its sessions get it. */
export function subPoolPrograms(
  program: Program,
): { name: string; items: readonly number[]; program: Program }[] {
  return program.design.pools.flatMap((pool) => {
    const limited = programForPool(program, pool.name);
    return limited ? [{ ...pool, program: limited }] : [];
  });
}

/** Diagnoses each sub-pool, once the whole pool has no error. What was said of the whole pool is not repeated. */
export function diagnoseSubPools(
  solver: Solver,
  whole: Program,
  problems: Problems,
): (Findings & { readonly name: string; readonly items: number })[] {
  if (problems.errors > 0) return [];
  const usage = { maxRate: whole.settings.exposure.maxRate, unusable: false };
  const said = new Set(problems.each.map(({ message }) => message));
  return subPoolPrograms(whole).map(({ name, items, program }) => {
    const own = new Problems();
    const { conflict, forced, exposureFloor, shortAreas } = diagnose(solver, program, usage, own);
    for (const { severity, message, ...place } of own.each)
      if (!said.has(message)) problems[severity](place, `In the pool "${name}": ${message}`);
    return { name, items: items.length, conflict, forced, exposureFloor, shortAreas };
  });
}

/**
 * The ids of constraints that no test meets without these items, in the whole pool or else in a
 * sub-pool, which is then among them as `pools.NAME`. Empty if every pool still has a test.
 */
export function conflictInAnyPool(
  solver: Solver,
  whole: Program,
  without: readonly number[],
): string[] {
  for (const { blueprint } of [whole, ...subPoolPrograms(whole).map(({ program }) => program)]) {
    const conflict = conflictWithout(solver, blueprint, without);
    if (conflict.length > 0) return conflict;
  }
  return [];
}
