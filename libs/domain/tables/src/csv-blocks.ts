import { initParser, type SchemaColumn } from 'udsv';
import { cleanCell, parseRecords } from './csv-text';

/** Small enough for a block's records to stay in the processor's cache. */
const BLOCK_BYTES = 2 ** 13;
const [LF, CR] = [10, 13];
const USUAL_DELIMITERS = [',', ';', '\t'];

/** Whole records of a CSV text, with clean cells. They are parsed again at each call. */
export interface CsvBlock {
  readonly count: number;
  /** The most cells in a record. */
  readonly width: number;
  readonly records: () => string[][];
}

/**
 * Divides UTF-8 text into blocks, which give the records of `parseRecords`. That is lenient and slow,
 * so it reads only the blocks that are not regular. udsv is ten times as fast, but misreads those.
 */
export function csvBlocksOf(
  bytes: Buffer,
  delimiter: string,
  blockBytes = BLOCK_BYTES,
): CsvBlock[] | { unclosedAfter: number } {
  const lineEnd = bytes.includes(LF) ? LF : CR;
  const blocks: CsvBlock[] = [];
  let [start, size] = [0, blockBytes];
  while (start < bytes.length) {
    const end = bytes.indexOf(lineEnd, start + size) + 1 || bytes.length;
    const part = bytes.subarray(start, end);
    const block = regularBlock(part, delimiter) ?? irregularBlock(part, delimiter);
    if ('count' in block) {
      blocks.push(block);
      [start, size] = [end, blockBytes];
    } else if (end === bytes.length)
      return { unclosedAfter: blocks.reduce((sum, { count }) => sum + count, block.unclosedAfter) };
    // The block ends at a line break inside a quoted cell.
    else size = 2 * part.length;
  }
  return blocks;
}

/**
 * Null unless each line has the same number of cells and the same ending, and quotation marks only
 * enclose whole cells that hold no others.
 */
function regularBlock(bytes: Buffer, delimiter: string): CsvBlock | null {
  const text = bytes.toString();
  const [, first = '', lineEnd] = /^([^\r\n]*)(\r\n|\n|\r)/.exec(text) ?? [];
  const width = first.replace(/"[^"]*"/g, '').split(delimiter).length;
  if (width < 2 || !USUAL_DELIMITERS.includes(delimiter)) return null;

  const encl = text.includes('"') ? '"' : '';
  const bare = `[^"\\r\\n${delimiter}]*`;
  const cell = encl ? `(?:"[^"\\r\\n]*"|${bare})` : bare;
  const line = new RegExp(`(?:${cell}${delimiter}){${width - 1}}${cell}${lineEnd}`, 'y');
  let count = 0;
  for (; line.lastIndex < text.length; count++) if (!line.test(text)) return null;

  const cols = Array<SchemaColumn>(width);
  // Only `stringArrs` is used: udsv's other methods compile code from the header.
  const schema = { skip: 0, col: delimiter, row: lineEnd, encl, esc: encl, trim: false, cols };
  const clean = mayBeUnclean(text, delimiter) ? cleaned : (records: string[][]) => records;
  return {
    count,
    width,
    records: () => clean(initParser(schema).stringArrs<string[]>(bytes.toString())),
  };
}

/** Most blocks have no cell that `cleanCell` would change. */
function mayBeUnclean(text: string, delimiter: string): boolean {
  if (/[^ -~\t\r\n]/.test(text) || text.includes("'")) return true;
  if (text.includes('\t') && (delimiter !== '\t' || /"\t|\t"/.test(text))) return true;
  return text.includes(' ') && /^ | [,;"\s]|[,;"\s] /.test(text);
}

function cleaned(records: string[][]): string[][] {
  return records.map((cells) => cells.map(cleanCell));
}

function irregularBlock(bytes: Buffer, delimiter: string): CsvBlock | { unclosedAfter: number } {
  const records = parseRecords(bytes.toString(), delimiter);
  if (!Array.isArray(records)) return records;
  // As JSON the records take little memory, and are quickly parsed again.
  const json = JSON.stringify(cleaned(records));
  const width = records.reduce((most, { length }) => Math.max(most, length), 0);
  return { count: records.length, width, records: () => JSON.parse(json) as string[][] };
}
