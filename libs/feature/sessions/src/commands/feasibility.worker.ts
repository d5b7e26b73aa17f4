import { Assembler, loadSolver, type AssemblyRequest } from '@umbra/assembly';
import type { Blueprint } from '@umbra/blueprint';

export interface FeasibilityTask extends Pick<AssemblyRequest, 'required' | 'forbidden'> {
  readonly blueprint: Blueprint;
}

/** Whether some test meets the blueprint with the required items, and without the forbidden ones. */
export default async function isFeasible({
  blueprint,
  ...items
}: FeasibilityTask): Promise<boolean> {
  return new Assembler(await loadSolver(), blueprint).assemble({ values: [], ...items }) !== null;
}
