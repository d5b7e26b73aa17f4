import { z } from 'zod';

/** The process cannot start as it is set up. The message says what to change. */
export class ConfigurationError extends Error {}

/** An empty variable counts as unset. A message never repeats a value, which may be a secret. */
export function fromEnvironment<T>(schema: z.ZodType<T>): T {
  const result = schema.safeParse(
    Object.fromEntries(Object.entries(process.env).filter(([, value]) => value)),
  );
  if (result.success) return result.data;
  throw new ConfigurationError(
    result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}.`).join(' '),
  );
}

export const databaseUrlSchema = z
  .string('it is required')
  .regex(/^postgres(ql)?:\/\//, 'it must start with postgres://');
