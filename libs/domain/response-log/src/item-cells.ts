import { abbreviatedList, counted, type Problems, type SourceLocation } from '@umbra/tables';
import { Tally } from './cells/tally';
import type { LogReader } from './log-reader';
import type { ResponseRole } from './optional-columns';

/** Reads the item ids of a log with a row for each response. */
export class ItemCells {
  private readonly unknown = new Tally();
  /** The pool's id for each cell that does not spell one exactly, or undefined if there is none. */
  private readonly respelled = new Map<string, string | undefined>();
  private known = 0;

  constructor(private readonly reader: LogReader) {}

  /**
   * The item's index, or -1 if it is not scored. The role that the item had in the test decides, since
   * it may have been promoted since.
   */
  read(cell: string, role: ResponseRole | undefined, place: SourceLocation): number {
    const { positions, poolSize, problems } = this.reader;
    if (cell === '') {
      problems.error(place, 'The item id is missing.');
      return -1;
    }
    if (role === undefined || poolSize === null) return this.find(cell, place);
    const item = positions.get(cell) ?? -1;
    const isInPool = item >= 0 && item < poolSize;
    if (role === 'field-test') return isInPool ? -1 : item;
    if (isInPool) return item;
    problems.error(
      place,
      `Item "${cell}" is not in the pool, but it was operational in this test. So this folder cannot give the test's score: use the files of the version that the test had.`,
    );
    return -1;
  }

  private find(cell: string, place: SourceLocation): number {
    const { positions, expected } = this.reader;
    let item = positions.get(cell);
    if (item === undefined) {
      if (!this.respelled.has(cell)) this.respelled.set(cell, expected.items.find(cell));
      item = positions.get(this.respelled.get(cell) ?? '');
    }
    if (item === undefined) this.unknown.add(cell, place);
    else this.known++;
    return item ?? -1;
  }

  report(problems: Problems): void {
    const { expected, table } = this.reader;
    warnOfRespelled(table.file, this.respelled, problems);
    const { total, values } = this.unknown;
    if (total === 0) return;
    const [{ value, place }] = values;
    const sentences = [
      `Item "${value}" is not in the pool.${expected.items.suggestionFor(value)}`,
      total > 1 &&
        `In all, ${counted(total, 'row')} name an item that it lacks: ${abbreviatedList(values.map((one) => `"${one.value}"`))}.`,
      this.known === 0 &&
        `No row names one of its items, which are ${abbreviatedList(expected.itemOrder, 3)}. The log may be another program's, or another column may hold the item ids: name that in log.columns.`,
    ];
    problems.error(place, sentences.filter(Boolean).join(' '));
  }
}

/** `ids` has the id that each cell is read as. */
export function warnOfRespelled(
  file: string,
  ids: ReadonlyMap<string, string | undefined>,
  problems: Problems,
): void {
  const respelled = [...ids].flatMap(([cell, id = cell]) =>
    id === cell ? [] : `"${cell}" as "${id}"`,
  );
  if (respelled.length > 0)
    problems.warning(
      { file },
      `Some item ids are spelled otherwise in the pool, and are read so: ${abbreviatedList(respelled)}.`,
    );
}
