import type { Row } from './sheet';

type Block = () => readonly Row[];

/**
 * A copy of a cell that is to be kept. V8 makes a cell a view of the text that it was cut from, so
 * keeping a few cells of each block would keep the whole file.
 */
export function detached(cell: string): string {
  return ` ${cell}`.slice(1);
}

/** The rows of a file that may be too large to hold. Each pass makes them anew, block by block. */
export class Rows {
  constructor(
    private readonly blocks: readonly Block[],
    /** There are at most this many rows. */
    readonly capacity: number,
    private readonly isHeld = false,
  ) {}

  static of(rows: readonly Row[]): Rows {
    return new Rows([() => rows], rows.length, true);
  }

  some(test: (row: Row) => unknown): boolean {
    return this.blocks.some((block) => block().some(test));
  }

  /** `onProgress` gets the share of the rows that is done. */
  forEach(visit: (row: Row) => void, onProgress?: (share: number) => void): void {
    this.blocks.forEach((block, k) => {
      for (const row of block()) visit(row);
      onProgress?.((k + 1) / this.blocks.length);
    });
  }

  first(count: number): Row[] {
    const rows: Row[] = [];
    this.some((row) => rows.push(row) >= count);
    return rows;
  }

  last(): Row | undefined {
    return this.blocks
      .findLast((block) => block().length > 0)?.()
      .at(-1);
  }

  filter(test: (row: Row) => boolean): Rows {
    return this.derived((rows) => rows.filter(test));
  }

  map(change: (row: Row) => Row): Rows {
    return this.derived((rows) => rows.map(change));
  }

  /** The same rows in memory, for a caller that makes many passes. */
  held(): Rows {
    if (this.isHeld) return this;
    const rows: Row[] = [];
    this.forEach((row) => {
      // R writes NA into every empty cell, and each would otherwise be a string of its own.
      const cells = row.cells as string[];
      for (let k = 0; k < cells.length; k++) if (cells[k] === 'NA') cells[k] = 'NA';
      rows.push(row);
    });
    return Rows.of(rows);
  }

  private derived(derive: (rows: readonly Row[]) => readonly Row[]): Rows {
    if (this.isHeld) return Rows.of(derive(this.blocks[0]()));
    return new Rows(
      this.blocks.map((block) => () => derive(block())),
      this.capacity,
    );
  }
}
