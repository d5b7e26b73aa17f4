import {
  ResponseMatrixBuilder,
  withdrawn,
  type ItemParameters,
  type ResponseMatrix,
} from '@umbra/irt';
import type { Program } from '@umbra/program';
import { modelScoreOf, type TakenTest } from '@umbra/scoring';
import { PoolMapping } from './pool-mapping';

/** What many tests say about the items of one pool. */
export interface PoolResponses {
  readonly matrix: ResponseMatrix;
  /** The label of each of the matrix's tests. */
  readonly groups: readonly (string | null)[];
  /** The tests that have no response that counts, and so are not in the matrix. */
  readonly withoutResponses: number;
  /** The items of which a correction has taken out responses. */
  readonly corrected: ReadonlySet<number>;
  /** The items that were also answered under a version with other parameters for them. */
  readonly restated: ReadonlySet<number>;
}

/** Keeps no test, so that memory grows by only a few bytes for each response. */
export async function readPoolResponses(
  tests: AsyncIterable<TakenTest>,
  pool: Program,
  groupVariables: readonly string[],
): Promise<PoolResponses> {
  const [builder, mapping] = [new ResponseMatrixBuilder(), new PoolMapping(pool)];
  const groups: (string | null)[] = [];
  const [corrected, restated] = [new Set<number>(), new Set<number>()];
  let withoutResponses = 0;
  for await (const test of tests) {
    const { program } = test.version;
    const numbers = mapping.of(program);
    let count = 0;
    const withdrawnScores: [item: number, score: number][] = [];
    for (const { role, item: own, score: recorded, option, correction } of test.responses) {
      const item = role === 'operational' ? numbers[own] : null;
      if (item === null || recorded === null) continue;
      const score = modelScoreOf({ score: recorded, option, correction });
      if (score === null) {
        corrected.add(item);
        withdrawnScores.push([item, recorded]);
        continue;
      }
      builder.add(item, score);
      count++;
      if (program !== pool && !isSame(program.parameters[own], pool.parameters[item]))
        restated.add(item);
    }
    if (count === 0) {
      withoutResponses++;
      continue;
    }
    for (const [item, score] of withdrawnScores) builder.add(withdrawn(item), score);
    builder.endTest();
    groups.push(labelOf(test, groupVariables));
  }
  return { matrix: builder.build(), groups, withoutResponses, corrected, restated };
}

function labelOf({ groups = {} }: TakenTest, variables: readonly string[]): string | null {
  const known = variables.filter((variable) => Object.hasOwn(groups, variable));
  return known.map((variable) => `${variable}=${groups[variable]}`).join(', ') || null;
}

function isSame(one: ItemParameters, other: ItemParameters): boolean {
  const { a, b, c, d } = other;
  return one.a === a && one.c === c && one.d === d && one.b.every((step, k) => step === b[k]);
}
