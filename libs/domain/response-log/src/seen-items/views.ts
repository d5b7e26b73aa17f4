import { detached, isErrorText, type Problems, type Row } from '@umbra/tables';
import { isBlank, isSystemMissing } from '../cells/blanks';
import type { MissingCodes } from '../cells/missing-codes';
import type { ItemNames } from '../headers/item-names';
import type { Expected, LogColumn, LogTable } from '../headers/log-table';
import { warnOfRespelled } from '../item-cells';
import type { ColumnMeanings } from '../log-reading';

export interface IdRules {
  /** Why the caller cannot use this id, as in "must not hold control characters". */
  readonly idProblem: (kind: 'examinee' | 'item', id: string) => string | undefined;
}

/** A file of views, while it is being read. */
export interface ViewFile {
  readonly table: LogTable;
  readonly expected: Expected;
  readonly missing: MissingCodes;
  readonly meanings: ColumnMeanings;
  readonly problems: Problems;
}

/** A spreadsheet writes a long number so, and its last digits are then lost. */
const ROUNDED_NUMBER = /^\d[.,]\d+E\+\d+$/i;
const WHOLE_WITH_POINT = /^(\d+)[.,]0+$/;

/** pandas writes the id 49127 as 49127.0, and a spreadsheet may group its digits. */
function asPlainNumber(cell: string): string {
  const text = cell.normalize('NFKC');
  return /^\d{1,3}([,. ]\d{3})+$/.test(text)
    ? text.replace(/\D/g, '')
    : text.replace(WHOLE_WITH_POINT, '$1');
}

/** What the cell in a score's place says. Any score or answer shows that the item was seen. */
export function kindOfCell(cell: string, missing: MissingCodes): 'seen' | 'notGiven' | 'blank' {
  const code = missing.kindOf(cell);
  if (code) return code === 'omitted' ? 'seen' : code;
  return isBlank(cell) || isSystemMissing(cell) ? 'blank' : 'seen';
}

/** Collects each examinee's items, and checks each id where it first appears. */
export class Views {
  private readonly byExaminee = new Map<string, string[]>();
  private readonly itemsByCell = new Map<string, string>();

  constructor(
    private readonly file: string,
    private readonly known: ItemNames,
    private readonly rules: IdRules,
    private readonly problems: Problems,
  ) {}

  /** Whether so many rows are one for every examinee and item so far. */
  isMatrixOf(rows: number): boolean {
    return rows === this.byExaminee.size * this.itemsByCell.size;
  }

  /** The list of the row's examinee, to add to. */
  seenBy({ row, cells }: Row, { at, header }: LogColumn): string[] {
    let items = this.byExaminee.get(cells[at]);
    if (items) return items;
    items = [];
    if (this.check('examinee', cells[at], row, header))
      this.byExaminee.set(detached(cells[at]), items);
    return items;
  }

  /** The item's id, in the spelling that is known. */
  itemId(cell: string, row: number, header: string): string {
    let id = this.itemsByCell.get(cell);
    if (id !== undefined) return id;
    id = detached(this.known.find(cell) ?? this.known.find(asPlainNumber(cell)) ?? cell);
    if (this.known.has(id) || this.check('item', id, row, header))
      this.itemsByCell.set(detached(cell), id);
    return id;
  }

  finish(): { examineeId: string; itemIds: string[] }[] {
    warnOfRespelled(this.file, this.itemsByCell, this.problems);
    const ids = [...this.byExaminee.keys()];
    if (ids.length > 0 && ids.every((id) => WHOLE_WITH_POINT.test(id)))
      this.problems.warning(
        { file: this.file },
        `Examinee ids are text, so "${ids[0]}" is not "${asPlainNumber(ids[0])}". If your platform sends the latter, export the ids as text.`,
      );
    return [...this.byExaminee].flatMap(([examineeId, items]) =>
      items.length > 0 ? { examineeId, itemIds: [...new Set(items)] } : [],
    );
  }

  private check(kind: 'examinee' | 'item', id: string, row: number, column: string): boolean {
    const fault = this.faultOf(kind, id);
    if (fault) this.problems.error({ file: this.file, row, column }, `The ${kind} id ${fault}.`);
    return !fault;
  }

  private faultOf(kind: 'examinee' | 'item', id: string): string | undefined {
    if (isBlank(id) || isSystemMissing(id)) return 'is missing';
    if (isErrorText(id)) return `is the spreadsheet error "${id}". Put in the id`;
    if (ROUNDED_NUMBER.test(id))
      return `"${id}" was rounded by a spreadsheet. Export the file again, with the ids as text`;
    const parts = kind === 'item' ? id.split(/[\s,;|]+/) : [];
    if (parts.filter((part) => this.known.has(part)).length > 1)
      return `"${id.slice(0, 40)}" is a list. Give each item a row of its own`;
    return this.rules.idProblem(kind, id);
  }
}
