import type { ScreeningSummary } from '@umbra/api';
import type { Sql } from '@umbra/event-store';
import type { Group } from '@umbra/forensics';
import type { StoredLists } from '@umbra/read-models';
import { groupedBy } from '@umbra/tables';
import { keyOf } from './group-decisions';
import type { ScreenedSessions } from './screened-sessions';
import type { ScreenedTests } from './screened-tests';

const MOST_PAIRS = 20_000;

type StoredResult = StoredLists & { readonly summary: ScreeningSummary };

/** The result as the API serves it. It names sessions, and no examinee. */
export function storedResultOf(
  { result, sessionIds }: ScreenedTests,
  { ids, from, truncated }: ScreenedSessions,
  asOf: Date,
): StoredResult {
  const { variables, pairsCompared, isComplete, clusters, groups, retakes } = result;
  const idsOf = (tests: readonly number[]): string[] => tests.map((test) => sessionIds[test]);
  // A group that is too small to be listed is not named beside its pairs either.
  const listed = new Set(groups.map(keyOf));
  const named = (group: Group | null): Group | null =>
    group && listed.has(keyOf(group)) ? group : null;
  const pairs = result.pairs.flatMap(({ tests, flagged, cluster, group, ...pair }) =>
    flagged && cluster ? { ...pair, cluster, group: named(group), sessionIds: idsOf(tests) } : [],
  );
  const pairsByCluster = groupedBy(pairs, ({ cluster }) => cluster);
  return {
    summary: {
      asOf: asOf.toISOString(),
      from: from?.toISOString() ?? null,
      tests: ids.length,
      truncated,
      variables: [...variables],
      pairsCompared,
      isComplete,
      flaggedPairs: pairs.length,
      clusters: clusters.length,
      groups: groups.length,
      flaggedGroups: groups.filter(({ flagged }) => flagged).length,
      retakes: retakes.length,
      flaggedRetakes: retakes.filter(({ flagged }) => flagged).length,
    },
    groups: [...groups],
    clusters: clusters.map((tests, k) => {
      const own = pairsByCluster.get(k + 1) ?? [];
      const shared = groupedBy(
        own.flatMap(({ group }) => group ?? []),
        keyOf,
      );
      return {
        cluster: k + 1,
        sessionIds: idsOf(tests),
        pairs: own.length,
        groups: [...shared.values()].map(([group]) => group),
      };
    }),
    pairs: pairs.slice(0, MOST_PAIRS),
    retakes: retakes.map(({ test, earlierTest, ...retake }) => ({
      ...retake,
      sessionIds: idsOf([test, earlierTest]),
    })),
  };
}

export async function saveResult(
  sql: Sql,
  program: string,
  logMark: string | null,
  { summary, groups, clusters, pairs, retakes }: StoredResult,
): Promise<void> {
  await sql.query(
    `INSERT INTO screenings (program, log_mark, summary, groups, clusters, pairs, retakes) VALUES ($1, $2, $3, $4, $5, $6, $7)
     ON CONFLICT (program) DO UPDATE SET log_mark = $2, summary = $3, groups = $4, clusters = $5, pairs = $6, retakes = $7`,
    [
      program,
      logMark,
      ...[summary, groups, clusters, pairs, retakes].map((part) => JSON.stringify(part)),
    ],
  );
}
