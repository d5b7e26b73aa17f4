import { z } from 'zod';

/** Wider than the prior's mean may be, so that the defaults around any prior are valid. */
export const ability = z.number().min(-2e6).max(2e6);

/** YAML reads an id such as 17 as a number. */
export const name = z.preprocess(
  (value) => (typeof value === 'number' ? String(value) : value),
  z
    .string()
    .min(1)
    .max(1000)
    .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'must not hold control characters'),
);

/** A blueprint condition. YAML reads the condition TRUE as a boolean. */
export const condition = z.preprocess(
  (value) => (value === true ? 'TRUE' : value),
  z.string().min(1).max(1_000_000),
);

/** A bank's name is part of an address, as a program's id is. */
export const bankName = name.refine(
  (text) => /^[\p{L}\p{N}_][\p{L}\p{N} ._-]{0,63}$/u.test(text),
  'may have up to 64 letters, digits, spaces, ".", "_" and "-"',
);
