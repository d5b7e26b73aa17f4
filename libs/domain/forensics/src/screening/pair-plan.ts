import type { CodedTest } from './answer-codes';
import { labelOf, membersByLabel } from './group-variables';
import type { Group } from './results';

/** Comparing so many responses takes about 10 seconds. */
const MAX_COMPARISONS = 4e9;
/** A pair costs as much as so many responses, besides its own. */
const PAIR_COST = 20;

/** Tests in order of time, each of which is compared with those after it, up to its place in `ends`. */
interface Block {
  readonly group: Group | null;
  readonly tests: readonly CodedTest[];
  readonly ends: readonly number[];
  /**
   * The tests' examinees, and their labels of each earlier variable, as numbers. A pair that shares
   * one of these is one person, or belongs to an earlier block.
   */
  readonly keys: readonly Int32Array[];
}

/** Which tests are compared with which. */
export interface PairPlan {
  readonly isComplete: boolean;
  /** The most pairs that it can give. */
  readonly size: number;
  /** Visits each pair once, from the side of its earlier test. */
  forEachPartner(test: CodedTest, visit: (partner: CodedTest, group: Group | null) => void): void;
}

/**
 * Without `spanMs` every test is compared with every other. With it, only tests that started within
 * that span are, and only if they share a label or both have none. `tests` are in order of time.
 */
export function planPairs(
  tests: readonly CodedTest[],
  variables: readonly string[],
  spanMs: number | null,
  maxComparisons = MAX_COMPARISONS,
): PairPlan {
  const blockOf = (members: readonly CodedTest[], group: Group | null, k: number): Block => ({
    group,
    tests: members,
    ends: endsOf(members, spanMs ?? Infinity),
    keys: [
      members.map(({ sheet }) => sheet.examineeId),
      ...variables.slice(0, k).map((variable) => members.map((test) => labelOf(test, variable))),
    ].map(numbered),
  });
  const blocks = variables.flatMap((variable, k) =>
    [...membersByLabel(tests, variable)].map(([label, members]) =>
      blockOf(members, { variable, label }, k),
    ),
  );
  const hasNoLabel = (test: CodedTest): boolean =>
    variables.every((variable) => labelOf(test, variable) === undefined);
  blocks.push(blockOf(spanMs === null ? tests : tests.filter(hasNoLabel), null, variables.length));

  const meanLength = tests.reduce((sum, { items }) => sum + items.length, 0) / tests.length;
  let nearest = tests.length;
  while (sizeOf(blocks, nearest) * (meanLength + PAIR_COST) > maxComparisons)
    nearest = Math.floor(0.9 * nearest);

  const places = new Map(tests.map((test) => [test, [] as [Block, number][]]));
  for (const block of blocks) block.tests.forEach((test, k) => places.get(test)?.push([block, k]));
  return {
    isComplete: nearest === tests.length,
    size: sizeOf(blocks, nearest),
    forEachPartner(test, visit) {
      for (const [{ group, tests: members, ends, keys }, k] of places.get(test) ?? []) {
        const end = Math.min(ends[k], k + 1 + nearest);
        for (let j = k + 1; j < end; j++) if (!sharesKey(keys, k, j)) visit(members[j], group);
      }
    },
  };
}

/** Equal texts get equal numbers, and each absent one a number of its own. */
function numbered(texts: readonly (string | undefined)[]): Int32Array {
  const last = new Map(texts.map((text, k) => [text, k]));
  return new Int32Array(texts.map((text, k) => (text === undefined ? k : Number(last.get(text)))));
}

function sharesKey(keys: Block['keys'], first: number, second: number): boolean {
  for (const key of keys) if (key[first] === key[second]) return true;
  return false;
}

function endsOf(tests: readonly CodedTest[], spanMs: number): number[] {
  const startOf = (k: number): number => tests[k].sheet.startedAt ?? 0;
  let end = 0;
  return tests.map((_, k) => {
    while (end < tests.length && startOf(end) - startOf(k) <= spanMs) end++;
    return end;
  });
}

function sizeOf(blocks: readonly Block[], nearest: number): number {
  return blocks.reduce(
    (all, { ends }) => ends.reduce((sum, end, k) => sum + Math.min(end - k - 1, nearest), all),
    0,
  );
}
