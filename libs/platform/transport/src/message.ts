import type { Envelope } from '@umbra/event-store';
import { withoutPersonalData } from '@umbra/events';
import { z } from 'zod';

/** Well under a broker's default limit of 1 MB for a batch. */
export const MAX_BYTES = 200_000;

/** A larger event, such as a program's files, travels without its data. Consumers read that from the log. */
export function encode(envelope: Envelope): Buffer {
  const whole = Buffer.from(JSON.stringify(withoutPersonalData(envelope)));
  return whole.length <= MAX_BYTES
    ? whole
    : Buffer.from(JSON.stringify({ ...envelope, data: undefined }));
}

const name = z.string().regex(/^[^\p{Cc}\p{Cs}]+$/u);
const envelope = z.object({
  program: name,
  stream: name,
  version: z.int32(),
  type: name,
  schemaVersion: z.int32(),
  recordedAt: z.coerce.date(),
  tx: z.int(),
  position: z.int(),
  previous: z.int(),
  data: z.unknown().optional(),
});

/** Null for a message that the relay did not write. */
export function decode(value: Buffer | null): Envelope | null {
  try {
    return envelope.parse(JSON.parse(String(value)));
  } catch {
    return null;
  }
}
