import { abbreviatedList } from '@umbra/tables';
import type { BankModel } from './bank-model';
import { CalibrationError } from './result';

/** Disjoint sets of whole numbers, which can be joined (union-find). */
class Sets {
  private readonly parents: Int32Array;

  constructor(size: number) {
    this.parents = new Int32Array(size).map((_, member) => member);
  }

  rootOf(member: number): number {
    const { parents } = this;
    while (parents[member] !== member) member = parents[member] = parents[parents[member]];
    return member;
  }

  join(one: number, other: number): void {
    this.parents[this.rootOf(one)] = this.rootOf(other);
  }
}

/**
 * Checks that shared items tie all booklets to one scale. Where only a shared population does, it
 * gives a warning, and where nothing does, it throws.
 */
export function checkBooklets({ items, sample, itemOfRow, populations }: BankModel): string[] {
  const { starts, rows, tests } = sample;
  // The groups are numbered after the items.
  const sets = new Sets(items.length + populations.length);
  const firstItemOf = (test: number): number => itemOfRow[rows[starts[test] + 1]];
  for (let test = 0; test < tests; test++)
    for (let k = starts[test] + 2; k < starts[test + 1]; k++)
      sets.join(itemOfRow[rows[k]], firstItemOf(test));
  const known = items.flatMap((item, k) => (item.known ? k : []));
  for (const item of known) sets.join(item, known[0]);

  const booklets = new Map<number, string[]>();
  items.forEach(({ id }, item) => {
    const ids = booklets.get(sets.rootOf(item)) ?? [];
    booklets.set(sets.rootOf(item), ids);
    ids.push(id);
  });
  const [largest] = [...booklets].reduce((most, next) =>
    next[1].length > most[1].length ? next : most,
  );
  const main = known.length > 0 ? sets.rootOf(known[0]) : largest;
  const apart = [...booklets].filter(([root]) => root !== main);
  if (apart.length === 0) return [];

  for (let test = 0; test < tests; test++)
    if (starts[test + 1] > starts[test] + 1)
      sets.join(items.length + rows[starts[test]] - itemOfRow.length, firstItemOf(test));
  const unlinked = apart.filter(([root]) => sets.rootOf(root) !== sets.rootOf(main));
  const describe = (parts: typeof apart): string =>
    `Some booklets share no item with ${known.length > 0 ? 'the pool' : 'the others'}: those with ${parts
      .slice(0, 5)
      .map(([, ids]) => abbreviatedList(ids, 4))
      .join('; with ')}${parts.length > 5 ? `; and ${parts.length - 5} more` : ''}.`;
  if (unlinked.length > 0)
    throw new CalibrationError(
      `${describe(unlinked)} Other groups took them, so nothing links them to the same scale. Add common items, or calibrate them apart.`,
    );
  return [
    `${describe(apart)} They are linked only by assuming that equally able people took each. Unless the booklets were handed out at random, their items are not on one scale.`,
  ];
}
