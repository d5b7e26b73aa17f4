import { countsOf, type ExposureCounts } from './counts';
import { segmentOf } from './segments';

/** The units and the ability segments to which the indices of an ExposureCounts refer. */
export interface CountsLayout {
  /** A name for each unit, which is the same in every version of a program. */
  readonly units: readonly string[];
  readonly cuts: readonly number[];
}

/** Adds the counts of one version of a program to those of another, in place. */
export function addCounts(
  target: ExposureCounts,
  to: CountsLayout,
  source: ExposureCounts,
  from: CountsLayout,
): void {
  const newSegment = segmentMidpoints(from.cuts).map((theta) => segmentOf(to.cuts, theta));
  const oldSegment = segmentMidpoints(to.cuts).map((theta) => segmentOf(from.cuts, theta));
  const oldUnit = new Map(from.units.map((name, unit) => [name, unit]));
  source.tests.forEach((tests, final) => (target.tests[newSegment[final]] += tests));

  to.units.forEach((name, unit) => {
    const old = oldUnit.get(name);
    const before = old === undefined ? undefined : source.units[old];
    if (old !== undefined && !before) return;
    const { given, ineligible } = countsOf(target, unit);
    source.tests.forEach((tests, final) => {
      const [row, oldRow] = [newSegment[final] * oldSegment.length, final * newSegment.length];
      newSegment.forEach((segment, k) => (given[row + segment] += before?.given[oldRow + k] ?? 0));
      // A unit that was not in the old pool counts as ineligible in all the old tests, which say
      // nothing about the demand for it.
      oldSegment.forEach(
        (k, segment) => (ineligible[row + segment] += before?.ineligible[oldRow + k] ?? tests),
      );
    });
  });
}

/** An ability inside each segment. */
function segmentMidpoints(cuts: readonly number[]): number[] {
  if (cuts.length === 0) return [0];
  return [...cuts, Infinity].map((upper, k) => {
    if (k === 0) return upper - 0.5;
    return k === cuts.length ? cuts[k - 1] + 0.5 : (cuts[k - 1] + upper) / 2;
  });
}
