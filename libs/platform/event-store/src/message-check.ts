import type { Sql } from './database';
import type { RawEvent } from './events';
import { isAfter, PAGE_SIZE, readHeaders, type Cursor, type Envelope, type Page } from './log';

export interface Comparison {
  /** The log's next page, with the messages' data. Null if they lack an event that the consumer takes. */
  readonly page: Page | null;
  /** False if the log has more than a page to read before the last message. */
  readonly isComplete: boolean;
  readonly hasUnknownEvents: boolean;
}

/**
 * After a failover, a new event can have the transaction, position, stream and version of one that
 * was lost. Only its time tells it from the lost one, which a broker may still hold.
 */
function identityOf({ tx, position, stream, version, recordedAt }: RawEvent & Cursor): string {
  return `${tx} ${position} ${version} ${recordedAt.getTime()} ${stream}`;
}

/** Compares messages with what the log holds after the checkpoint. There is at least one, and all are of one program. */
export async function compareWithLog(
  sql: Sql,
  messages: readonly Envelope[],
  checkpoint: Cursor,
  types: readonly string[],
): Promise<Comparison> {
  const last = messages.reduce((latest, message) => (isAfter(message, latest) ? message : latest));
  const headers = await readHeaders(sql, last.program, checkpoint, last);
  const end = headers.at(-1) ?? checkpoint;
  const isComplete = headers.length < PAGE_SIZE || !isAfter(last, end);

  const dataOf = new Map(messages.map((message) => [identityOf(message), message.data]));
  const events = headers
    .filter(({ type }) => types.includes(type))
    .map((header) => ({ ...header, data: dataOf.get(identityOf(header)) }));
  const isWhole = events.every(({ data }) => data !== undefined);

  const known = new Set(headers.map(identityOf));
  const compared = isComplete ? messages : messages.filter((message) => !isAfter(message, end));
  return {
    page: isWhole ? { events, length: headers.length, end } : null,
    isComplete,
    hasUnknownEvents: compared.some((message) => !known.has(identityOf(message))),
  };
}
