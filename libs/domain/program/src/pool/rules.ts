/**
 * Upper limits that are far beyond any real calibration, and that the quadrature can still resolve.
 */
const LARGEST = { a: 1000, b: 1e6 };

export interface Rule {
  readonly isBad: (value: number) => boolean;
  readonly rule: string;
}

export const PARAMETER_RULES: Record<'a' | 'b' | 'c' | 'd', Rule> = {
  a: {
    isBad: (v) => v <= 0 || v > LARGEST.a,
    rule: `The slope a must be above 0 and at most ${LARGEST.a}`,
  },
  b: {
    isBad: (v) => Math.abs(v) > LARGEST.b,
    rule: `A difficulty must lie within ${LARGEST.b} of 0`,
  },
  c: {
    isBad: (v) => v < 0 || v >= 1,
    rule: 'The guessing parameter c must be at least 0 and below 1',
  },
  d: {
    isBad: (v) => v <= 0 || v > 1,
    rule: 'The upper asymptote d must be above 0 and at most 1',
  },
};

export const ERROR_RULE: Rule = {
  isBad: (v) => v < 0 || v > LARGEST.b,
  rule: `A standard error must be from 0 to ${LARGEST.b}`,
};
