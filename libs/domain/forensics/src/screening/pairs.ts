import { factorial, probit, quantileSorted } from 'simple-statistics';
import type { CodedAnswers, CodedTest } from './answer-codes';
import type { AnswerModel } from './answer-model';
import { clustersOf, coreOf, pairsByTest } from './clusters';
import { agreementOf, type Agreement } from './matches';
import type { PairPlan } from './pair-plan';
import { scanPairs } from './pair-scan';
import type { ScreenedTestFinding, ScreeningResult, SimilarPair } from './results';

/**
 * Fewer pairs count as this many. That keeps one person's risk small in a small program, and
 * allows for a live program being screened again and again while its first tests come in.
 */
const LEAST_PAIRS = 10_000;
/** Two able people agree on right answers, so those alone flag no pair. */
const LEAST_WRONG_MATCHES = 2;
/**
 * In a short test, even identical answers may be too likely for one pair among so many. A ring of
 * tests is flagged if each is close to `partners` of the others. Close means that an honest test
 * has one such partner at `share` of the error rate, even among `leastPartners`.
 */
const RING = { partners: 4, share: 0.5, leastPartners: 200 };
/** Of the pairs that are not flagged, the closest so many are listed, if their p-value is below this. */
const LISTED = { pairs: 100, p: 1e-4 };
/** An alert names at most so many of the tests that it agrees with. */
const MAX_RELATED = 20;

export interface PairResults extends Pick<ScreeningResult, 'pairsCompared' | 'pairs' | 'clusters'> {
  readonly findings: readonly ScreenedTestFinding[];
}

/** `errorRate` is the most that the chance may be of flagging any pair at all, among honest tests. */
export function findPairs(
  coded: CodedAnswers,
  model: AnswerModel,
  plan: PairPlan,
  errorRate: number,
  usual: ReadonlySet<CodedTest>,
): PairResults {
  const { compared, close, sample } = scanPairs(coded, model, plan, usual);
  const inflation = inflationOf(sample);
  // Bonferroni's correction. Pairs that share a label are few and likelier, so they get half of the rate.
  const families = compared.within > 0 && compared.across > 0 ? 2 : 1;
  const pairsCompared = compared.within + compared.across;
  const partners = Math.max(1, (2 * pairsCompared) / coded.tests.length);
  const widened = (p: number): number => p ** (1 / inflation);
  const all = close
    .map(({ first, second, group }) => {
      const agreement = agreementOf(coded, model, first, second);
      const pairs = families * Math.max(group ? compared.within : compared.across, LEAST_PAIRS);
      const adjustedP = Math.min(1, pairs * widened(agreement.p));
      const flagged = adjustedP < errorRate && agreement.wrongMatches >= LEAST_WRONG_MATCHES;
      const tests = [first.sheet.number, second.sheet.number] as const;
      return { tests, ...agreement, adjustedP, flagged, group };
    })
    .sort((a, b) => a.p - b.p || a.tests[0] - b.tests[0] || a.tests[1] - b.tests[1]);

  const closeRate = RING.share * errorRate;
  const isClose = ({ p, wrongMatches }: Agreement): boolean =>
    Math.max(partners, RING.leastPartners) * widened(p) < closeRate &&
    wrongMatches >= LEAST_WRONG_MATCHES;
  // The chance that any of the tests has so many close partners.
  const ringP = (coded.tests.length * closeRate ** RING.partners) / factorial(RING.partners);
  for (const pair of ringP < errorRate ? coreOf(all.filter(isClose), RING.partners) : [])
    Object.assign(pair, { flagged: true, adjustedP: Math.min(pair.adjustedP, ringP) });

  const clusters = clustersOf(all.filter(({ flagged }) => flagged));
  const clusterOf = new Map(clusters.flatMap((tests, k) => tests.map((test) => [test, k + 1])));
  let others = 0;
  const pairs = all
    .filter(({ flagged, p }) => flagged || (p < LISTED.p && others++ < LISTED.pairs))
    .map((pair) => ({ ...pair, cluster: (pair.flagged && clusterOf.get(pair.tests[0])) || null }));

  const findings = [...pairsByTest(pairs.filter(({ flagged }) => flagged))].map(([test, own]) => {
    const clusterSize = clusters[Number(own[0].cluster) - 1].length;
    const honestRate = Math.min(1, partners * widened(own[0].p));
    return findingOf(test, own, { clusterSize, honestRate, errorRate });
  });
  return { pairsCompared, pairs, clusters, findings };
}

/**
 * The factor by which omega's variance in its far tail exceeds the model's, as it does if items hang
 * together in ways that the model lacks. That widens both tails. Copying widens only the upper one,
 * and careless answers only the lower, so the narrower tail counts.
 */
function inflationOf(omegas: Float32Array): number {
  const share = Math.max(0.001, 20 / omegas.length);
  if (share > 0.1) return 1;
  const sorted = [...omegas];
  const [low, median, high] = [share, 0.5, 1 - share].map((q) => quantileSorted(sorted, q));
  // A median above 0 may come from a large ring, which must not widen the lower tail.
  const lowerWidth = 2 * Math.min(median, 0) - low;
  return Math.max(1, Math.min(high, lowerWidth) / probit(1 - share)) ** 2;
}

function findingOf(
  test: number,
  pairs: readonly SimilarPair[],
  {
    clusterSize,
    honestRate,
    errorRate,
  }: Record<'clusterSize' | 'honestRate' | 'errorRate', number>,
): ScreenedTestFinding {
  const { sharedItems, itemsWithOptions, matches, expectedMatches, omega } = pairs[0];
  const { wrongMatches, expectedWrongMatches } = pairs[0];
  const answer = itemsWithOptions > 0 ? 'answer' : 'score';
  const cluster = clusterSize > 2 ? ` They are in a cluster of ${clusterSize} similar tests.` : '';
  const adjustedP = pairs.reduce((least, pair) => Math.min(least, pair.adjustedP), 1);
  return {
    subject: 'examinee',
    kind: 'similarity',
    test,
    relatedTests: pairs
      .slice(0, MAX_RELATED)
      .map(({ tests }) => (tests[0] === test ? tests[1] : tests[0])),
    statistic: -Math.log10(adjustedP),
    threshold: -Math.log10(errorRate),
    message: `This test and another have the same ${answer} on ${matches} of ${sharedItems} shared items, where ${expectedMatches.toFixed(1)} were expected. Of those, ${wrongMatches} are short of full marks, where ${expectedWrongMatches.toFixed(1)} were expected.${cluster} This does not show who copied, or whether both had one source.`,
    evidence: {
      sharedItems,
      matches,
      wrongMatches,
      omega,
      similarTests: pairs.length,
      clusterSize,
    },
    review: {
      comparisons: [
        { measure: `Items with the same ${answer}`, expected: expectedMatches, seen: matches },
        {
          measure: 'Of those, short of full marks',
          expected: expectedWrongMatches,
          seen: wrongMatches,
        },
      ],
      honestRate,
    },
  };
}
