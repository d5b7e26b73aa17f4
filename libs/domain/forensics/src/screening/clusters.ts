/** An edge between two tests. */
interface Link {
  readonly tests: readonly [number, number];
}

export function pairsByTest<Pair extends Link>(pairs: readonly Pair[]): Map<number, Pair[]> {
  const byTest = new Map<number, Pair[]>();
  for (const pair of pairs)
    for (const test of pair.tests) if (!byTest.get(test)?.push(pair)) byTest.set(test, [pair]);
  return byTest;
}

/** The connected sets of tests, the largest first. */
export function clustersOf(pairs: readonly Link[]): number[][] {
  const byTest = pairsByTest(pairs);
  const clusters: number[][] = [];
  for (const first of byTest.keys()) {
    // A set's iterator also visits what is added on the way.
    const cluster = new Set([first]);
    for (const test of cluster) {
      for (const { tests } of byTest.get(test) ?? []) cluster.add(tests[0]).add(tests[1]);
      byTest.delete(test);
    }
    clusters.push([...cluster].sort((a, b) => a - b));
  }
  return clusters.sort((a, b) => b.length - a.length || a[0] - b[0]);
}

/** The k-core: the most pairs among which every test has at least `k`. */
export function coreOf<Pair extends Link>(pairs: readonly Pair[], k: number): readonly Pair[] {
  for (let core = pairs; ;) {
    const byTest = pairsByTest(core);
    const kept = core.filter(({ tests }) =>
      tests.every((test) => Number(byTest.get(test)?.length) >= k),
    );
    if (kept.length === core.length) return core;
    core = kept;
  }
}
