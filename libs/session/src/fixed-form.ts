import { Assembler, type Solver } from '@umbra/assembly';
import { deliverableNext } from '@umbra/blueprint';
import { information } from '@umbra/irt';
import type { Program } from '@umbra/program';

export interface Form {
  /** In the order of delivery. */
  readonly items: readonly number[];
  readonly objective: number;
  /** Test information at each of the abilities. */
  readonly information: readonly number[];
  /** False if the time ran out before the proof. */
  readonly optimal: boolean;
}

const TIME_LIMIT = 60;

/** The form with the most information, summed over the abilities. Null if there is no form. */
export function assembleForm(
  solver: Solver,
  { blueprint, items }: Program,
  thetas: readonly number[],
): Form | null {
  const byTheta = thetas.map((theta) => items.map((item) => information(item, theta)));
  const values = items.map((_, item) => sum(byTheta.map((row) => row[item])));
  const assembler = new Assembler(solver, blueprint);
  try {
    const previous = assembler.assemble({ values: [] })?.units;
    // One solve can afford to close the gap.
    const best =
      previous && assembler.assemble({ values, previous, gap: 1e-7, timeLimit: TIME_LIMIT });
    if (!best) return null;
    const chosen = best.units.filter((unit) => unit < items.length);
    const form: number[] = [];
    while (form.length < chosen.length) form.push(deliverableNext(blueprint, chosen, form, values));
    const testInformation = byTheta.map((row) => sum(form.map((item) => row[item])));
    return {
      items: form,
      objective: sum(testInformation),
      information: testInformation,
      optimal: best.path !== 'fallback',
    };
  } finally {
    assembler.dispose();
  }
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
