import type { MantelHaenszel } from './mantel-haenszel';

/** Negligible, moderate and large DIF. */
export type EtsClass = 'A' | 'B' | 'C';

const SIGNIFICANCE = 0.05;
/** The normal quantile for a one-sided test at that level. */
const ONE_SIDED = 1.645;

/** The ETS rules, which ask for both size and significance (Zieky, 1993). */
export function etsClassOf({ dDif, se, p }: MantelHaenszel): EtsClass {
  const size = Math.abs(dDif);
  if (size < 1 || p >= SIGNIFICANCE) return 'A';
  return size >= 1.5 && (size - 1) / se > ONE_SIDED ? 'C' : 'B';
}
