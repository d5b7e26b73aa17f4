import { asymptotesOf } from '@umbra/irt';
import type { CalibrationDefinition } from './definition';
import { MIN_RESPONSES } from './item';
import type { ItemReport } from './report';

type Targets = Pick<CalibrationDefinition, 'maxResponses' | 'targetSd'>;

/**
 * How many more responses each of these collecting items is expected to need. One that has too few
 * to tell is taken to need as many in all as the median of `all` the batch's items.
 */
export function responsesNeeded(
  collecting: readonly (ItemReport | null)[],
  all: readonly ItemReport[],
  targets: Targets,
): number[] {
  const totals = all.flatMap((report) => totalNeeded(report, targets) ?? []).sort((a, b) => a - b);
  const typical = totals.at(totals.length >> 1) ?? targets.maxResponses;
  return collecting.map((report) => {
    const total = (report && totalNeeded(report, targets)) ?? typical;
    return Math.max(1, Math.ceil(total - (report?.n ?? 0)));
  });
}

/** A test has at most `count` field-test items, and has no item twice. */
export function testsNeeded(responses: readonly number[], count: number): number {
  const total = responses.reduce((sum, needed) => sum + needed, 0);
  return responses.reduce((most, needed) => Math.max(most, needed), Math.ceil(total / count));
}

/** Extends the line from the prior's precision through the present one, until every target is met. */
function totalNeeded(report: ItemReport, { maxResponses, targetSd }: Targets): number | null {
  const { n, model, trace } = report;
  if (n < MIN_RESPONSES) return null;
  const [prior] = trace;
  const parameters = [
    ...(['a', ...asymptotesOf(model)] as const).map((name) => [
      targetSd[name],
      prior[name]?.sd,
      report[name]?.sd,
    ]),
    ...report.steps.map(({ sd }, k) => [targetSd.b, prior.steps[k].sd, sd]),
  ];
  const totals = parameters.flatMap(([target, atStart, now]) => {
    if (!target || !atStart || !now) return [];
    if (now <= target) return n;
    const gained = now ** -2 - atStart ** -2;
    return gained > 0 ? (n * (target ** -2 - atStart ** -2)) / gained : Infinity;
  });
  return totals.length > 0 ? Math.min(maxResponses, Math.max(...totals)) : maxResponses;
}
