import { scoringMethodOf } from '@umbra/program';
import { counted } from '@umbra/tables';
import { populationOf } from '../sample/read-sample';
import { MOST_DETAILED_GROUPS, type Grouping } from './groups';
import type { TechnicalReportOptions } from './options';
import { isLikelihoodBased, type ReportData } from './read-tests';
import { valuesOf } from './score-columns';
import { FEWEST_FOR_PRECISION, type Details, type Section } from './section';

const FEW_TESTS = 100;
const MANY_AT_BOUND = 0.005;
/** In SDs of the prior. */
const FAR_FROM_PRIOR = 0.5;

/** What a reader should know before they rely on the figures. */
export function notesOf(
  data: ReportData,
  { by }: TechnicalReportOptions,
  groupings: readonly Grouping[],
  { pool, items, fieldTestItems }: Section & Details,
): string[] {
  const { tests, versions, provisional, unit } = data;
  if (tests.length === 0) return ['No test of this period has a result, so there are no figures.'];
  const settings = versions.map(({ program }) => program.settings.scores);
  const differ = (key: 'scale' | 'levels'): boolean =>
    new Set(settings.map((own) => JSON.stringify(own[key]))).size > 1;
  const undated = tests.filter(({ day }) => day === null).length;
  const unmet = pool.completeTests - pool.meetingBlueprint;
  const crowded = groupings.filter(({ groups }) => groups.length > MOST_DETAILED_GROUPS);
  return [
    [...items, ...fieldTestItems].some(({ options }) => options) &&
      'Confidential: this report shows answer keys. For readers who must not see them, make it with --hide-keys, or the option hideKeys.',
    tests.length < FEW_TESTS &&
      `The report rests on ${counted(tests.length, 'test')}, so its figures are rough.`,
    provisional > 0 &&
      `${counted(provisional, 'result is', 'results are')} provisional. They count without the scores that are still pending.`,
    differ('scale') &&
      (unit === 'scaled'
        ? 'The versions differ in their reporting scales. Each test has its own, so the distribution of scores mixes them.'
        : 'Some versions have no reporting scale, so all scores are given as abilities.'),
    differ('levels') &&
      "The versions differ in their levels. Each test is judged by its own version's cuts.",
    settings.every(({ levels }) => levels.length < 2) &&
      'The program has no cut scores, so there are no figures on classification.',
    unmet > 0 &&
      `${counted(unmet, 'complete test does', 'complete tests do')} not meet the blueprint.`,
    undated > 0 &&
      undated < tests.length &&
      `${counted(undated, 'test has', 'tests have')} no date, and so no month.`,
    groupings.some(({ groups }) =>
      groups.some((group) => group.tests.length < FEWEST_FOR_PRECISION),
    ) &&
      `A group needs ${FEWEST_FOR_PRECISION} tests for its marginal reliability and classification.`,
    boundNote(data),
    priorNote(data),
    !by &&
      data.variables.size > groupings.length &&
      `The tests have ${data.variables.size} grouping variables. The ${groupings.length} most used are shown.`,
    ...crowded.map(
      ({ variable }) =>
        `Of the groups of "${variable}", only the ${MOST_DETAILED_GROUPS} largest have DIF and tables by item, constraint and month.`,
    ),
  ].filter((note) => typeof note === 'string');
}

function boundNote({ scores: { overall }, tests }: ReportData): string | false {
  const [scored, withError] = [overall.values, overall.errors].map(
    ({ theta }) => valuesOf(theta, tests).length,
  );
  return (
    scored - withError > MANY_AT_BOUND * scored &&
    `${counted(scored - withError, 'test has', 'tests have')} the lowest or the highest estimate that the estimator can give. Their ability may lie beyond it, and they are left out of the standard errors.`
  );
}

/** Reliability is a correlation, and does not show that all scores lie too high or too low. */
function priorNote({ versions, tests, sample }: ReportData): string | false {
  const { posteriors } = populationOf(sample, tests);
  const { estimator, prior } = scoringMethodOf(versions[versions.length - 1].program, 'final');
  const meanOf = (value: (test: ReportData['tests'][number]) => number): number =>
    tests.reduce((sum, test) => sum + value(test), 0) / tests.length;
  const ability = meanOf(({ bin }) => posteriors[bin].mean);
  const bias = meanOf(({ theta }) => theta) - ability;
  return (
    tests.length >= FEW_TESTS &&
    !isLikelihoodBased(estimator) &&
    Math.abs(ability - prior.mean) > FAR_FROM_PRIOR * prior.sd &&
    `The examinees' mean ability is about ${ability.toFixed(2)}, while scoring assumes a prior mean of ${prior.mean}. That makes the estimates ${Math.abs(bias).toFixed(2)} too ${bias > 0 ? 'high' : 'low'} on average. Classification accuracy includes this bias, and reliability does not.`
  );
}
