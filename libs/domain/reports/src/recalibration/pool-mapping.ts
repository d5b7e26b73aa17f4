import type { Program } from '@umbra/program';

/**
 * Finds the items of any version in one version's pool. Responses stay with an item's id, but say
 * nothing of an item with another number of scores. Scores count from 0 in every version, so
 * `lowestScore` does not matter.
 */
export class PoolMapping {
  private readonly numbers: ReadonlyMap<string, number>;
  private readonly byVersion = new WeakMap<Program, readonly (number | null)[]>();

  constructor(private readonly pool: Program) {
    this.numbers = new Map(pool.itemIds.map((id, item) => [id, item]));
  }

  /** For each of the version's items, its number in the pool, or null if it is not there. */
  of(version: Program): readonly (number | null)[] {
    let mapping = this.byVersion.get(version);
    if (!mapping) {
      mapping = version.itemIds.map((id, own) => {
        const item = this.numbers.get(id);
        if (item === undefined) return null;
        return this.pool.items[item].b.length === version.items[own].b.length ? item : null;
      });
      this.byVersion.set(version, mapping);
    }
    return mapping;
  }
}
