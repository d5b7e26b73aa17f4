import { z } from 'zod';

const MOST_VARIABLES = 20;

/** A table trims its cells, so a name or a label with a space at an end would not survive an export. */
const variable = z
  .string()
  .max(64)
  .refine((name) => /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._-]*$/u.test(name) && name === name.trim());

const label = z
  .string()
  .min(1)
  .max(200)
  .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), 'must not hold control characters')
  .refine((text) => text === text.trim(), 'must not start or end with a space');

/** An examinee's label for each grouping variable, such as `{ country: 'NL' }`. */
export const groupLabels = z
  .record(variable, label, {
    error: ({ code }) =>
      code === 'invalid_key'
        ? 'must be a name of up to 64 letters, digits, spaces, ".", "_" and "-", which starts with a letter or a digit'
        : undefined,
  })
  .refine(
    (labels) => Object.keys(labels).length <= MOST_VARIABLES,
    `must have at most ${MOST_VARIABLES} variables`,
  );
