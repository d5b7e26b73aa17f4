import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import type { Problems } from './problems';

export interface SourceFile {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** The code page to use if the file is neither UTF-8 nor UTF-16. */
  readonly codePage?: string | null;
  /** Reads a workbook's errors, and its formulas without a value, as empty cells. */
  readonly errorsAsEmpty?: boolean;
}

type Encoding = 'utf-16le' | 'utf-16be' | 'utf-8' | 'windows-1252';

const TRANSCODED_BYTES = 2 ** 20;

/** The file's text, without a byte-order mark, or null if it is not text. */
export function decodeText(file: SourceFile, problems: Problems): string | null {
  const bytes = bufferOf(file);
  const encoding = encodingOf(bytes);
  const text = iconv.decode(bytes, codePageOf(file, encoding));
  return checkIsText(file, encoding, text.includes('\0'), problems) ? text : null;
}

/** The same text as UTF-8. A file that is UTF-8 already is not copied. */
export function decodeToUtf8(file: SourceFile, problems: Problems): Buffer | null {
  const bytes = bufferOf(file);
  const encoding = encodingOf(bytes);
  const text =
    encoding === 'utf-8'
      ? bytes.subarray(bytes.toString('utf8', 0, 3) === '\ufeff' ? 3 : 0)
      : transcoded(bytes, codePageOf(file, encoding));
  return checkIsText(file, encoding, text.includes(0), problems) ? text : null;
}

/** Converts piece by piece, since the whole text would take twice the memory as a string. */
function transcoded(bytes: Buffer, codePage: string): Buffer {
  const decoder = iconv.getDecoder(codePage as iconv.Encoding);
  const encoder = iconv.getEncoder('utf-8');
  const pieces: Buffer[] = [];
  for (let start = 0; start < bytes.length; start += TRANSCODED_BYTES)
    pieces.push(encoder.write(decoder.write(bytes.subarray(start, start + TRANSCODED_BYTES))));
  return Buffer.concat([...pieces, Buffer.from(decoder.end() ?? '')]);
}

function bufferOf({ bytes }: SourceFile): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function codePageOf(file: SourceFile, encoding: Encoding): string {
  return (encoding === 'windows-1252' && file.codePage) || encoding;
}

function checkIsText(
  file: SourceFile,
  encoding: Encoding,
  hasNullCharacter: boolean,
  problems: Problems,
): boolean {
  if (hasNullCharacter)
    problems.error({ file: file.name }, 'This is not a text file. Save it as UTF-8 text.');
  else if (encoding === 'windows-1252' && !file.codePage)
    problems.warning(
      { file: file.name },
      'The file is not UTF-8, and was read as Windows-1252. If that is wrong, save it as UTF-8, or name its code page in the setting codePage.',
    );
  return !hasNullCharacter;
}

function encodingOf(bytes: Buffer): Encoding {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}
