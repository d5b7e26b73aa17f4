/**
 * Lists of whole numbers in one typed array, each after its length. As plain arrays, the lists of
 * ineligible items would take most of an open session's memory.
 */
export class PackedLists {
  private readonly cells: Uint32Array;

  constructor(lists: readonly (readonly number[])[]) {
    this.cells = new Uint32Array(lists.reduce((size, list) => size + list.length + 1, 0));
    let at = 0;
    for (const list of lists) {
      this.cells[at++] = list.length;
      this.cells.set(list, at);
      at += list.length;
    }
  }

  unpack(): number[][] {
    const { cells } = this;
    const lists: number[][] = [];
    for (let at = 0; at < cells.length;) {
      const list: number[] = [];
      for (let left = cells[at++]; left > 0; left--) list.push(cells[at++]);
      lists.push(list);
    }
    return lists;
  }
}
