import { isAscii, isUtf8 } from 'node:buffer';
import { HttpError } from './http-error';

// A lenient decoder turns every byte that is not UTF-8 into the same character, so that two
// examinees, such as Müller and Möller in Latin-1, would get one id.

/** A body's text. Some clients declare Latin-1 by default, which is harmless while they send ASCII. */
export function decodeBody(bytes: Buffer, contentType = ''): string {
  if (isAscii(bytes)) return bytes.toString();
  const charset = /;\s*charset\s*=\s*"?([^";\s]+)/i.exec(contentType)?.[1];
  if (charset && !/^utf-?8$/i.test(charset))
    throw HttpError.of(400, 'Content-Type', `Send the body in UTF-8, and not in ${charset}.`);
  if (!isUtf8(bytes)) throw HttpError.of(400, 'body', 'It is not valid UTF-8.');
  return bytes.toString();
}

/** The refusal of a query or a form whose percent-escapes are not UTF-8, if it is one. */
export function escapesError(field: string, encoded: string): HttpError | undefined {
  const runs = encoded.match(/(?:%[\da-f]{2})+/gi) ?? [];
  return runs.every((run) => isUtf8(Buffer.from(run.replaceAll('%', ''), 'hex')))
    ? undefined
    : HttpError.of(400, field, 'Its percent-escapes are not valid UTF-8.');
}
