import { contentViolations } from '@umbra/blueprint';
import { hasStoppingRule, type Program } from '@umbra/program';
import type { SessionState } from './state';

/**
 * Whether the length is a range that no stopping rule decides. Each shadow test is then the best of
 * any length in the range, and the test ends when its shadow test has no item left.
 */
export function hasOpenLength({ blueprint, settings }: Program): boolean {
  return blueprint.minLength < blueprint.length && !hasStoppingRule(settings);
}

/** How many of these units are items. */
export function itemCountOf({ blueprint }: Program, units: readonly number[]): number {
  return units.filter((unit) => unit < blueprint.itemCount).length;
}

/** The length at which a test ends if it follows this shadow test, and no stopping rule ends it sooner. */
export function plannedLength(program: Program, shadowTest: readonly number[]): number {
  return hasOpenLength(program) ? itemCountOf(program, shadowTest) : program.blueprint.length;
}

/** Whether a test of open length may end with these steps, when its best shadow test adds nothing to them. */
export function meetsBlueprint(program: Program, steps: SessionState['steps']): boolean {
  const items = steps.map(({ item }) => item);
  return hasOpenLength(program) && contentViolations(program.blueprint, items).length === 0;
}
