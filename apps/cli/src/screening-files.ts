import {
  GROUP_MEASURES,
  Screening,
  type Finding,
  type GroupResult,
  type ScreeningResult,
  type SimilarPair,
} from '@umbra/forensics';
import type { Program } from '@umbra/program';
import { columnsOf, type TakenTest } from '@umbra/scoring';
import type { ReportedAlert } from '@umbra/simulation';
import { abbreviatedList, counted, type Cell } from '@umbra/tables';

export const SCREENING_FILES = ['pairs.csv', 'groups.csv', 'retakes.csv'] as const;

/** What `summary.json` says of pairs, groups and retakes. */
export interface ScreeningSummary {
  readonly pairs: Record<'compared' | 'flagged' | 'clusters', number> & { isComplete: boolean };
  readonly groups: readonly { variable: string; judged: number; flagged: string[] }[];
  readonly retakes: Record<'judged' | 'flagged', number>;
}

/** Screens a whole log. `findings` has the monitors' findings on each of its tests. */
export function screenLog(
  program: Program,
  tests: readonly TakenTest[],
  findings: readonly (readonly Finding[])[] = [],
): ScreeningResult {
  const screening = new Screening(program.settings);
  tests.forEach((test, k) =>
    screening.add(test, {
      flagged: findings[k]?.some((one) => one.subject === 'examinee' && one.kind !== 'speededness'),
    }),
  );
  const suspectItemIds = findings
    .flat()
    .flatMap((one) => (one.subject === 'item' && one.kind === 'compromise' ? one.itemId : []));
  return screening.result({ suspectItemIds, isLive: false });
}

export function screeningAlerts(
  { findings }: ScreeningResult,
  tests: readonly TakenTest[],
): ReportedAlert[] {
  return findings.map((finding) => {
    const { subject, kind, statistic, threshold, message } = finding;
    const alert = { subject, kind, statistic, threshold, afterTests: tests.length, since: null };
    if (finding.subject === 'group') {
      const { variable, label } = finding.group;
      return { ...alert, subjectId: label, message: `${message} It is ${variable} ${label}.` };
    }
    const other = tests[finding.relatedTests[0]].examineeId;
    return {
      ...alert,
      subjectId: tests[finding.test].examineeId,
      message: kind === 'similarity' ? `${message} The other test is that of ${other}.` : message,
    };
  });
}

export function screeningRows(
  { pairs, groups, retakes }: ScreeningResult,
  tests: readonly TakenTest[],
): Record<(typeof SCREENING_FILES)[number], Cell[][]> {
  const testOf = (pair: SimilarPair, side: 0 | 1): TakenTest => tests[pair.tests[side]];
  const measureColumns = GROUP_MEASURES.flatMap((measure) =>
    (['value', 'limit', 'z'] as const).map(
      (field) =>
        [
          `${measure.replace('-', '_')}${field === 'value' ? '' : `_${field}`}`,
          ({ measures }: GroupResult) => measures[measure]?.[field],
        ] as const,
    ),
  );
  return {
    'pairs.csv': tableOf(pairs, {
      examinee_a: (pair) => testOf(pair, 0).examineeId,
      examinee_b: (pair) => testOf(pair, 1).examineeId,
      flagged: (pair) => pair.flagged,
      cluster: (pair) => pair.cluster,
      shared_items: (pair) => pair.sharedItems,
      items_with_options: (pair) => pair.itemsWithOptions,
      matches: (pair) => pair.matches,
      expected_matches: (pair) => pair.expectedMatches,
      wrong_matches: (pair) => pair.wrongMatches,
      expected_wrong_matches: (pair) => pair.expectedWrongMatches,
      omega: (pair) => pair.omega,
      p: (pair) => pair.p,
      adjusted_p: (pair) => pair.adjustedP,
      shared_group: ({ group }) => group && `${group.variable}=${group.label}`,
      session_a: (pair) => testOf(pair, 0).sessionId,
      session_b: (pair) => testOf(pair, 1).sessionId,
    }),
    'groups.csv': tableOf(groups, {
      variable: (group) => group.variable,
      group: (group) => group.label,
      flagged: (group) => group.flagged,
      tests: (group) => group.tests,
      flagged_tests: (group) => group.flaggedTests,
      ...Object.fromEntries(measureColumns),
    }),
    'retakes.csv': tableOf(retakes, {
      examinee_id: (retake) => tests[retake.test].examineeId,
      session_id: (retake) => tests[retake.test].sessionId,
      earlier_session_id: (retake) => tests[retake.earlierTest].sessionId,
      flagged: (retake) => retake.flagged,
      earlier_theta: (retake) => retake.earlierTheta,
      theta: (retake) => retake.theta,
      gain: (retake) => retake.theta - retake.earlierTheta,
      expected_gain: (retake) => retake.expectedGain,
      z: (retake) => retake.z,
      seen_items: (retake) => retake.seenItems,
      suspect_items: (retake) => retake.suspectItems,
      points_from_seen: (retake) => retake.pointsGained.seen,
      points_from_suspect: (retake) => retake.pointsGained.suspect,
      points_from_other: (retake) => retake.pointsGained.other,
      gain_on_other_items: (retake) => retake.gainOnOtherItems,
    }),
  };
}

function tableOf<Row>(
  rows: readonly Row[],
  columns: Parameters<typeof columnsOf<Row>>[0],
): Cell[][] {
  const { header, cells } = columnsOf(columns);
  return [[...header], ...rows.map(cells)];
}

export function screeningSummary(result: ScreeningResult): ScreeningSummary {
  const flaggedOf = <Row extends { flagged: boolean }>(rows: readonly Row[]): Row[] =>
    rows.filter(({ flagged }) => flagged);
  return {
    pairs: {
      compared: result.pairsCompared,
      isComplete: result.isComplete,
      flagged: flaggedOf(result.pairs).length,
      clusters: result.clusters.length,
    },
    groups: result.variables.map((variable) => {
      const own = result.groups.filter((group) => group.variable === variable);
      return { variable, judged: own.length, flagged: flaggedOf(own).map(({ label }) => label) };
    }),
    retakes: { judged: result.retakes.length, flagged: flaggedOf(result.retakes).length },
  };
}

export function describeScreening({
  pairs,
  groups,
  retakes,
}: ScreeningSummary): [string, string][] {
  const clusters = `, in ${counted(pairs.clusters, 'cluster')}`;
  const partial = '; there were too many, so each test was compared with the nearest in time';
  const lines: [string, string][] = [
    [
      'Similar pairs',
      `${pairs.flagged} of ${pairs.compared}${pairs.flagged > 0 ? clusters : ''}${pairs.isComplete ? '' : partial}`,
    ],
  ];
  for (const { variable, judged, flagged } of groups) {
    const named = flagged.length > 0 ? `: ${abbreviatedList(flagged)}` : '';
    lines.push([`Groups by ${variable}`, `${flagged.length} of ${judged} stand out${named}`]);
  }
  if (retakes.judged > 0)
    lines.push(['Retakes', `${retakes.flagged} of ${retakes.judged} gained far more than usual`]);
  return lines;
}
