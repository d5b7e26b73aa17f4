import type { PoolGrid } from '@umbra/irt';
import { poolGridOf, programForPool, type Program } from '@umbra/program';
import { Scorer } from '@umbra/scoring';
import { itemsById, type ItemRef } from '@umbra/session';

/** One immutable version of a program. */
export class ProgramVersion {
  readonly grid: PoolGrid;
  readonly scorer: Scorer;
  readonly items: ReadonlyMap<string, ItemRef>;

  private readonly subPools = new Map<string, ProgramVersion>();

  constructor(
    /** Names the version among those of all programs. */
    readonly key: string,
    readonly number: number,
    readonly program: Program,
  ) {
    this.grid = poolGridOf(program);
    this.scorer = new Scorer(program, this.grid);
    this.items = itemsById(program);
  }

  /** The version as the sessions of a sub-pool get it, or itself without one. Null if there is no such pool. */
  forPool(name: string | null | undefined): ProgramVersion | null {
    if (!name) return this;
    const known = this.subPools.get(name);
    if (known) return known;
    const program = programForPool(this.program, name);
    const version =
      program && new ProgramVersion(`${this.key}, pool ${name}`, this.number, program);
    if (version) this.subPools.set(name, version);
    return version;
  }

  /** Throws if the version has no such item, so use `items` for an id that a user sent. */
  item(id: string): ItemRef {
    const item = this.items.get(id);
    if (item === undefined) throw new Error(`${this.key} has no item "${id}".`);
    return item;
  }

  /** The numbers of the named items that have this role, each once. An unknown id is passed over. */
  numbersOf(ids: Iterable<string>, role: ItemRef['role']): number[] {
    const numbers = new Set<number>();
    for (const id of ids) {
      const found = this.items.get(id);
      if (found?.role === role) numbers.add(found.item);
    }
    return [...numbers];
  }
}
