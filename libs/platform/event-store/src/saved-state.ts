import type { z } from 'zod';
import { deserializeState } from './state-serialization';

/** A consumer's saved state does not fit its schema. The inbox answers by rebuilding it from the log. */
export class InvalidStateError extends Error {}

/**
 * Checks state that was read from the database. It returns the value itself, so the schema's
 * defaults and transforms do not apply, and keys that the schema does not name are kept.
 */
export function checkState<State>(schema: z.ZodType, value: unknown): State {
  applySchema(schema, value);
  return value as State;
}

/** Reads and checks text that `serializeState` wrote. Pass `JSON.parse`, which is faster, for plain JSON. */
export function parseState<State>(
  schema: z.ZodType,
  text: string,
  parse: (text: string) => unknown = deserializeState,
): State {
  return checkState(schema, readText(text, parse));
}

/** Like `parseState`, but returns the schema's output. It is for a schema that also converts an older shape. */
export function parseAndConvertState<State>(schema: z.ZodType<State>, text: string): State {
  return applySchema(schema, readText(text, deserializeState));
}

function applySchema<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InvalidStateError(
    `The saved state is invalid at "${path.map(String).join('.')}": ${message}`,
  );
}

function readText(text: string, parse: (text: string) => unknown): unknown {
  try {
    return parse(text);
  } catch (error) {
    throw new InvalidStateError(`The saved state cannot be read: ${(error as Error).message}`);
  }
}
