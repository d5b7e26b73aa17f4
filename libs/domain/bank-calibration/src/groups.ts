import { abbreviatedList, counted } from '@umbra/tables';
import type { CalibrationRequest } from './request';
import { CalibrationError, type PopulationEstimate } from './result';

/** The groups of tests that each have their own distribution of ability. */
export interface Groups {
  /** The reference group comes first. */
  readonly labels: readonly (string | null)[];
  readonly sizes: readonly number[];
  readonly ofTest: Int32Array;
  readonly warnings: readonly string[];
}

/** A smaller group's variance cannot be estimated. */
const LEAST_GROUP = 20;

export function groupsOf({ groups = [], referenceGroup, responses }: CalibrationRequest): Groups {
  const tests = responses.starts.length - 1;
  const stated = new Map<string | null, number>();
  for (const label of groups) stated.set(label, (stated.get(label) ?? 0) + 1);
  const sizeOf = (label: string | null): number => stated.get(label) ?? 0;
  const named = [...stated.keys()].filter((label) => label !== null);
  const small = named.filter((label) => sizeOf(label) < LEAST_GROUP);
  const labels: (string | null)[] = named
    .filter((label) => sizeOf(label) >= LEAST_GROUP)
    .sort(
      (x, y) =>
        Number(y === referenceGroup) - Number(x === referenceGroup) || sizeOf(y) - sizeOf(x),
    );
  if (referenceGroup !== undefined && labels[0] !== referenceGroup)
    throw new CalibrationError(
      `The reference group "${referenceGroup}" has ${counted(sizeOf(referenceGroup), 'test')}, and needs ${LEAST_GROUP}. The groups are: ${abbreviatedList(named) || 'none'}.`,
    );
  const rest = tests - labels.reduce((sum, label) => sum + sizeOf(label), 0);
  if (rest >= LEAST_GROUP || labels.length === 0) labels.push(null);

  const positions = new Map(labels.map((label, group) => [label, group]));
  const ofRest = positions.get(null) ?? 0;
  const sizes = labels.map(() => 0);
  const ofTest = new Int32Array(tests).map((_, test) => positions.get(groups[test]) ?? ofRest);
  for (const group of ofTest) sizes[group]++;
  const joined = labels[ofRest] === null ? 'as one group' : `with the group "${labels[0]}"`;
  const warning = `A group needs ${LEAST_GROUP} tests for a mean and variance of its own. These have fewer, and count ${joined}: ${abbreviatedList(small)}.`;
  return { labels, sizes, ofTest, warnings: small.length > 0 ? [warning] : [] };
}

/** The mean and SD of all groups together. */
export function pooled(groups: readonly PopulationEstimate[]): PopulationEstimate {
  if (groups.length === 1) return { n: groups[0].n, mean: groups[0].mean, sd: groups[0].sd };
  const n = groups.reduce((sum, group) => sum + group.n, 0);
  const meanOf = (value: (group: PopulationEstimate) => number): number =>
    groups.reduce((sum, group) => sum + group.n * value(group), 0) / n;
  const mean = meanOf((group) => group.mean);
  return { n, mean, sd: Math.sqrt(meanOf((group) => group.sd ** 2 + (group.mean - mean) ** 2)) };
}
